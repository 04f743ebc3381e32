"""A design as a flowsheet of stock IDAES units."""

from idaes_wen.export.flowsheet import ExportedFlowsheet, export_flowsheet

__all__ = ["ExportedFlowsheet", "export_flowsheet"]
