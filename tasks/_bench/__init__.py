"""`hcp bench`: runs the tracks for one method and its rivals, and makes the method's card."""

from tasks._bench.card import read_card
from tasks._bench.command import main
from tasks._bench.figures import draw_card

__all__ = ["draw_card", "main", "read_card"]
