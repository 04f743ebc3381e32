"""How time and memory grow with the number of streams, on generated sites.

python flowsheets/benchmarks/scaling.py [STREAMS ...] [--out DIR]
"""

from __future__ import annotations

import argparse
import random
from pathlib import Path
from typing import Any

from solving import DEFAULT_FOLDER, money, print_header, print_row, solve, write_case

from idaes_wen import examples
from idaes_wen.case import read_case_data


def generated_site(streams: int) -> dict[str, Any]:
    """The limits, prices and utilities of `site10`, with random gases: half expanded, half compressed."""
    draw = random.Random(streams)
    data = read_case_data(examples.path("site10"))
    data["name"] = f"A generated site of {streams} gas streams"
    data["superstructure"]["shafts"] = max(2, streams // 10)
    data["streams"] = [_stream(draw, number // 2 + 1, expanded=number % 2 == 0) for number in range(streams)]
    return data


def _stream(draw: random.Random, number: int, expanded: bool) -> dict[str, Any]:
    cp, low = round(draw.uniform(0.9, 3.0), 2), draw.randint(100, 500)
    high = round(low * draw.uniform(3, 7))
    return {
        "name": f"HP{number}" if expanded else f"LP{number}",
        "flow": round(draw.uniform(8, 18) / cp, 1),
        "cp": cp,
        "gamma": round(draw.uniform(1.28, 1.4), 2),
        "h": 0.1,
        "t_in": draw.randint(340, 440) if expanded else draw.randint(380, 540),
        "t_out": draw.randint(380, 450) if expanded else draw.randint(335, 370),
        "p_in": high if expanded else low,
        "p_out": low if expanded else high,
        "joule_thomson": 1.961e-3,
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("sizes", nargs="*", type=int, default=[4, 10, 20, 40], metavar="STREAMS")
    parser.add_argument("--out", type=Path, default=DEFAULT_FOLDER, help="where the designs are kept")
    options = parser.parse_args()
    print_header("streams", "baseline", "cost", "search, s", "MindtPy, s", "whole command, s", "peak MB")
    for size in options.sizes:
        folder = options.out / f"site-{size}"
        run, tac, record = solve(write_case(generated_site(size), folder), folder)
        seconds = {phase.name: phase.seconds for phase in record.phases}
        times = [f"{t:.0f}" for t in (seconds.get("search", 0), seconds.get("MindtPy", 0), run.seconds)]
        baseline = record.baseline.tac if record.baseline else None
        print_row(size, money(baseline), money(tac), *times, f"{run.peak_megabytes:.0f}")


if __name__ == "__main__":
    main()
