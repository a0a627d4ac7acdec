"""The named data sets: finding them, downloading them, and their stand-ins."""
