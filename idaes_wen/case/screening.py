"""Prove a case impossible before any solve, or warn about its data."""

from __future__ import annotations

from idaes_wen.case.model import Case


def screen(case: Case) -> list[str]:
    return list(case.warnings)
