"""A design as text, pictures and tables."""

from idaes_wen.report.display import display_units
from idaes_wen.report.outputs import notebook_html, report_html, write_report
from idaes_wen.report.terminal import summary

__all__ = ["display_units", "notebook_html", "report_html", "summary", "write_report"]
