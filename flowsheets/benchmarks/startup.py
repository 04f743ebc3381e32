"""Time the commands that should feel instant: `python flowsheets/benchmarks/startup.py`."""

from __future__ import annotations

import argparse
import statistics
import subprocess
import sys
import time

from measure import markdown_table

TARGET_SECONDS = {"--help": 0.5, "check --example onishi1": 1.5, "check --example onishi3": 1.5}


def seconds(command: str) -> float:
    start = time.perf_counter()
    subprocess.run([sys.executable, "-m", "idaes_wen", *command.split()], check=True, capture_output=True)
    return time.perf_counter() - start


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=9)
    runs = parser.parse_args().runs
    rows = []
    for command, target in TARGET_SECONDS.items():
        times = [seconds(command) for _ in range(runs)]
        rows.append(
            [f"`idaes-wen {command}`", f"{statistics.median(times):.2f}", f"{max(times):.2f}", target]
        )
    print(markdown_table(["command", f"median of {runs}, s", "slowest, s", "target, s"], rows))


if __name__ == "__main__":
    main()
