"""Many syntheses of one case, over a grid of its values."""

from idaes_wen.studies.results import Point, Sweep
from idaes_wen.studies.rounds import sweep

__all__ = ["Point", "Sweep", "sweep"]
