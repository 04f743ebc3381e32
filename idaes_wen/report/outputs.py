"""The report as a page, a notebook cell or a folder of files."""

from __future__ import annotations

import os
from pathlib import Path

from idaes_wen.case.model import Case
from idaes_wen.design.model import Design
from idaes_wen.design.record import Record
from idaes_wen.errors import InputError
from idaes_wen.files import ensure_writable, write_atomically
from idaes_wen.report.contents import gather
from idaes_wen.report.display import UnitChoice
from idaes_wen.report.page import render
from idaes_wen.report.pictures import PICTURES


def report_html(case: Case, design: Design, record: Record | None = None, units: UnitChoice = None) -> str:
    """One self-contained page, with no script and nothing to fetch."""
    return render("page.html", gather(case, design, record, units))


def notebook_html(case: Case, design: Design, record: Record | None = None, units: UnitChoice = None) -> str:
    """The headline and the diagram, with the rest folded away. Its styles apply to itself alone."""
    return render("notebook.html", gather(case, design, record, units))


def write_report(
    case: Case,
    design: Design,
    folder: str | os.PathLike[str],
    record: Record | None = None,
    units: UnitChoice = None,
) -> list[Path]:
    """Write `report.html`, `report.xlsx` and each picture as SVG and PNG; return them, the page first.

    Nothing is written until all is drawn. Pictures that only an earlier design had are removed.
    """
    from idaes_wen.report.workbook import workbook  # openpyxl is slow to import

    contents = gather(case, design, record, units)
    files: dict[str, str | bytes | None] = {
        "report.html": render("page.html", contents),
        "report.xlsx": workbook(contents),
    }
    for name in PICTURES:
        scene = contents.pictures.get(name)
        files[f"report-{name}.svg"] = scene.svg() if scene else None
        files[f"report-{name}.png"] = scene.png() if scene else None
    folder = ensure_writable(folder, *files)
    written = [write_atomically(folder / name, content) for name, content in files.items() if content]
    for stale in (folder / name for name, content in files.items() if not content):
        try:
            stale.unlink(missing_ok=True)
        except OSError as error:
            raise InputError(f"cannot remove the outdated {stale}: {error.strerror or error}") from None
    return written
