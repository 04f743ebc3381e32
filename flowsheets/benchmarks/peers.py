"""Cost, time and peak memory of idaes-wen, against stock MindtPy and SCIP on the same model.

    python flowsheets/benchmarks/peers.py [CASE ...] [--jobs 2] [--peers mindtpy mindtpy-start scip]

Each peer gets one core, the full flowsheet with every match, presolved and initialized at the constructed
design, and ten times the time of our default command, not counting the time to build its model. Each
design goes through the verifier. Needs `pip install ".[benchmarks]"`.
"""

from __future__ import annotations

import argparse
import json
import os
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from measure import Measurement, markdown_table, measure

from idaes_wen import examples
from idaes_wen.design import verify

CASES = ["onishi1_as_published", "onishi1", "synheat"]
PEERS = {"mindtpy": "stock MindtPy", "mindtpy-start": "stock MindtPy, `initial_binary`", "scip": "SCIP"}
ONE_CORE = {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1", "RAYON_NUM_THREADS": "1"}
GRACE_SECONDS = 60  # to build the model and to stop, after which a peer is killed
HEADER = ["case", "method", "cost, $/y", "lower bound, $/y", "time, s", "peak memory, MB", "remark"]


def run_ours(case: str, folder: Path, *options: str) -> Measurement:
    command = [sys.executable, "-m", "idaes_wen", "solve", "--example", case, "--out", folder, *options]
    return measure(command)


def run_peer(peer: str, case: str, folder: Path, seconds: float) -> Measurement:
    folder.mkdir(parents=True)
    command = [
        sys.executable,
        Path(__file__).with_name("peer_solvers.py"),
        peer,
        case,
        folder,
        f"{seconds:.1f}",
    ]
    return measure(command, limit=seconds + GRACE_SECONDS, env=os.environ | ONE_CORE)


def row(case: str, method: str, folder: Path, run: Measurement) -> list[str]:
    status_file, design_file = folder / "status.json", folder / "design.json"
    status = json.loads(status_file.read_text()) if status_file.exists() else {}
    cost, remarks = "none found", [status["remark"]] if "remark" in status else []
    if design_file.exists():
        verdict = verify(examples.load(case), design_file)
        cost = f"{verdict.tac:,.0f}" if verdict else "invalid"
    if run.status is None:
        remarks.append("killed past its limit")
    elif run.status:
        remarks.append("failed: " + run.stderr.strip().splitlines()[-1][:80].replace("|", "/"))
    bound = f"{status['bound']:,.0f}" if "bound" in status else ""
    return [case, method, cost, bound, f"{run.seconds:.0f}", f"{run.peak_megabytes:.0f}", "; ".join(remarks)]


def compare(case: str, folder: Path, options: argparse.Namespace) -> list[list[str]]:
    limit = f"--time-limit={options.no_search_limit}"
    runs = {
        "idaes-wen": run_ours(case, folder / "idaes-wen"),
        "--no-search": run_ours(case, folder / "--no-search", "--no-search", limit),
    }
    seconds = options.factor * runs["idaes-wen"].seconds
    with ThreadPoolExecutor(options.jobs) as pool:
        running = {peer: pool.submit(run_peer, peer, case, folder / peer, seconds) for peer in options.peers}
    runs |= {name: future.result() for name, future in running.items()}
    return [row(case, PEERS.get(method, method), folder / method, run) for method, run in runs.items()]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("cases", nargs="*", default=CASES, metavar="CASE", help="packaged cases")
    parser.add_argument("--jobs", type=int, default=1, help="peers run at once; each uses one core")
    parser.add_argument("--factor", type=float, default=10, help="a peer's time over ours")
    parser.add_argument("--no-search-limit", type=float, default=60, metavar="SECONDS")
    parser.add_argument("--peers", nargs="+", choices=PEERS, default=["mindtpy", "scip"])
    options = parser.parse_args()
    if unknown := set(options.cases) - set(examples.names()):
        parser.error(f"no packaged case is called {', '.join(sorted(unknown))}")
    print(markdown_table(HEADER, []), flush=True)
    for case in options.cases:
        with tempfile.TemporaryDirectory() as folder:
            rows = compare(case, Path(folder), options)
        print(*markdown_table(HEADER, rows).splitlines()[2:], sep="\n", flush=True)


if __name__ == "__main__":
    main()
