"""Costing on the IDAES framework."""

from idaes_wen.costing.wen_costing import WENCosting

__all__ = ["WENCosting"]
