"""Time `idaes-wen report` as a whole command, imports included.

python flowsheets/benchmarks/report.py [--example NAME --design FILE] [--runs N]
"""

import argparse
import statistics
import sys
import tempfile
from pathlib import Path

from measure import markdown_table, measure

from idaes_wen import examples
from idaes_wen.design import load_design

SITE10_DESIGN = Path(__file__).parents[2] / "tests" / "data" / "found" / "site10.json"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--example", default="site10", choices=examples.names())
    parser.add_argument("--design", default=SITE10_DESIGN, type=Path)
    parser.add_argument("--runs", default=5, type=int)
    options = parser.parse_args()
    command = [Path(sys.executable).with_name("idaes-wen"), "report", examples.path(options.example)]
    with tempfile.TemporaryDirectory() as folder:
        runs = [measure([*command, options.design, "--out", folder]) for _ in range(options.runs)]
    for run in runs:
        if run.status != 0:
            sys.exit(run.stderr)
    row = [
        options.example,
        len(load_design(options.design).units),
        f"{statistics.median(run.seconds for run in runs):.2f}",
        f"{max(run.seconds for run in runs):.2f}",
        f"{statistics.median(run.cpu_seconds for run in runs):.2f}",
        f"{max(run.peak_megabytes for run in runs):.0f}",
    ]
    print(markdown_table(["case", "units", "median, s", "slowest, s", "CPU, s", "peak, MB"], [row]))


if __name__ == "__main__":
    main()
