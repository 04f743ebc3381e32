"""Time and memory to build the IDAES flowsheet and initialize it: python flowsheets/benchmarks/build.py

Each row is a process of its own. Its times leave out the imports; its peak memory includes them.
"""

import json
import random
import sys
import time

from measure import markdown_table, measure

ROWS = {
    "example 2, every match": ("onishi2", None),
    "example 2, 30 candidates": ("onishi2", 30),
    "site10, every match": ("site10", None),
    "40 streams, 150 candidates": ("site10 x 4", 150),
}


def load(name):
    from idaes_wen import examples
    from idaes_wen.case import case_to_dict, parse_case

    example, _, copies = name.partition(" x ")
    data = case_to_dict(examples.load(example))
    if copies:
        data["streams"] = [
            s | {"name": f"{s['name']}_{n}"} for n in range(int(copies)) for s in data["streams"]
        ]
    return parse_case(data)


def random_candidates(case, count):
    choose, found = random.Random(0), set()
    passes = [(stream, n) for stream in case.streams for n in range(case.stage_count(stream) + 1)]
    while len(found) < count:
        (hot, i), (cold, j) = choose.sample(passes, 2)
        if "hot" in case.roles(hot) and "cold" in case.roles(cold):
            found.add(((hot.name, i), (cold.name, j), choose.randrange(case.superstructure.hen_stages)))
    return sorted(found)


def run(row):
    from idaes.core import FlowsheetBlock
    from idaes.core.util.model_statistics import number_activated_constraints
    from pyomo.environ import ConcreteModel

    import idaes_wen.search  # noqa: F401  (the Initializer would import it)
    from idaes_wen import WorkHeatNetwork

    name, count = ROWS[row]
    case = load(name)
    candidates = random_candidates(case, count) if count else None
    start = time.perf_counter()
    m = ConcreteModel()
    m.fs = FlowsheetBlock(dynamic=False)
    m.fs.wen = WorkHeatNetwork(case=case, candidates=candidates)
    built = time.perf_counter()
    m.fs.wen.default_initializer().initialize(m.fs.wen)
    seconds = built - start, time.perf_counter() - built
    print(json.dumps([len(m.fs.wen.inside.binaries), number_activated_constraints(m), *seconds]))


def main():
    rows = []
    for row in ROWS:
        result = measure([sys.executable, __file__, row], limit=600)
        if result.status != 0:
            sys.exit(f"{row} failed:\n{result.stderr}")
        binaries, constraints, build, initialize = json.loads(result.stdout.splitlines()[-1])
        figures = f"{build:.1f}", f"{initialize:.1f}", f"{result.peak_megabytes:.0f}"
        rows.append([row, f"{binaries:,}", f"{constraints:,}", *figures])
    print(
        markdown_table(
            ["flowsheet", "binaries", "constraints", "build, s", "initialize, s", "peak, MB"], rows
        )
    )


if __name__ == "__main__":
    run(sys.argv[1]) if len(sys.argv) > 1 else main()
