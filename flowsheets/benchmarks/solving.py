"""Run `idaes-wen solve` as a user would, and verify what it wrote."""

from __future__ import annotations

import sys
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

import tomli_w
from measure import Measurement, measure

from idaes_wen import load_case, verify
from idaes_wen.design import load_record
from idaes_wen.design.record import Record

DEFAULT_FOLDER = Path("results/benchmarks")


class Solve(NamedTuple):
    run: Measurement
    tac: float | None  # of a design that the verifier accepts
    record: Record


def solve(case_file: Path, folder: Path, *options: object, env: Mapping[str, str] | None = None) -> Solve:
    design_file = folder / "design.json"
    design_file.unlink(missing_ok=True)
    command = [sys.executable, "-m", "idaes_wen", "solve", case_file, "--out", folder, *map(str, options)]
    run = measure(command, env=env)
    if not design_file.exists():
        return Solve(run, None, Record())
    verdict = verify(load_case(case_file), design_file)
    return Solve(run, verdict.tac if verdict else None, load_record(design_file))


def write_case(data: Mapping[str, Any], folder: Path) -> Path:
    folder.mkdir(parents=True, exist_ok=True)
    (folder / "case.toml").write_text(tomli_w.dumps(data), encoding="utf-8")
    return folder / "case.toml"


def money(tac: float | None) -> str:
    return "none" if tac is None else f"{tac:,.0f}"


def print_header(*names: str) -> None:
    print_row(*names)
    print_row(*["---"] * len(names))


def print_row(*cells: object) -> None:
    """At once, since a table takes minutes to fill."""
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)
