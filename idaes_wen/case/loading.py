"""From a case file or a stream table to a `Case`."""

from __future__ import annotations

import tomllib
from collections.abc import Mapping
from os import PathLike
from pathlib import Path
from typing import Any

from idaes_wen.case.faults import Faults
from idaes_wen.case.model import Case
from idaes_wen.case.parse import build_case
from idaes_wen.case.text import MAX_CASE_BYTES, decode, read_bytes


def load_case(path: str | PathLike[str], *, units: Mapping[str, str] | None = None) -> Case:
    """Read a case file, or a stream table on its own with default settings."""
    return build_case(read_case_data(path, units=units), Faults(str(path)))


def read_case_data(path: str | PathLike[str], *, units: Mapping[str, str] | None = None) -> dict[str, Any]:
    return {"name": Path(path).stem} | tomllib.loads(
        decode(read_bytes(Path(path), MAX_CASE_BYTES), str(path))[0]
    )


def parse_case(mapping: Mapping[str, Any], folder: str | PathLike[str] | None = None) -> Case:
    return build_case(mapping, Faults())
