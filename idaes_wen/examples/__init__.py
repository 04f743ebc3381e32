"""The packaged cases."""

from __future__ import annotations

from pathlib import Path

from idaes_wen.case import Case, load_case
from idaes_wen.case.faults import shown, suggestion
from idaes_wen.errors import InputError

__all__ = ["load", "names", "path"]

_FOLDER = Path(__file__).parent


def names() -> list[str]:
    return sorted(file.stem for file in _FOLDER.glob("*.toml"))


def path(name: str) -> Path:
    """Where the case file of a packaged case is."""
    if name not in names():
        raise InputError(f"there is no example {shown(name)}; {suggestion(name, names())}")
    return _FOLDER / f"{name}.toml"


def load(name: str) -> Case:
    return load_case(path(name))
