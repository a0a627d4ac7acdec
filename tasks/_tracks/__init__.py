"""What the five tracks of the benchmark share.

A track's cell is one method on one data set in one trial. It chooses the method's knob on tuning
data (`tuning.py`), and stores the outcome of each query, pair or draw of the reported data
(`outcomes.py`). Methods are compared in pairs on those (`comparisons.py`). `contests.py` reads
them from a run, for the tables, figures and sentences here, and for a method's card.
"""

TRACKS = "leaderboard", "agreement", "descent", "couplings", "power"
