"""`hcp export`: a stored run or a card, drawn again for the width of a paper's text."""

from tasks._export.command import main

__all__ = ["main"]
