"""Rounds of annealing runs on all cores. The plan of a round never depends on how many there are."""

from __future__ import annotations

import math
import os
import random
import statistics
import threading
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait
from dataclasses import dataclass

from idaes_wen.design.assembly import assemble
from idaes_wen.design.costs import capital_cost
from idaes_wen.design.layout import Layout
from idaes_wen.search.elite import Elite
from idaes_wen.search.encoding import Encoding
from idaes_wen.search.kernel import records
from idaes_wen.search.kernel.entry import Walk

_RUNS_PER_ROUND = 8
_STEPS_PER_PASS = 800
_STEPS_PER_CALL = 250
_HOTTEST, _REHEAT, _COLDEST = 0.2, 0.08, 0.005
_PATIENCE = 2
_MOST_ROUNDS = 12


@dataclass(frozen=True)
class _Run:
    start: Layout
    steps: int
    hottest: float
    seed: int


@dataclass(frozen=True)
class _Finish:
    layout: Layout
    violation: float
    structures: int


class Annealer:
    def __init__(
        self,
        walk: Walk,
        elite: Elite,
        starts: list[Layout],
        seed: int,
        workers: int | None,
        deadline: float | None,
    ) -> None:
        self.walk, self.elite, self.starts, self.case = walk, elite, starts, elite.case
        self.random = random.Random(seed)
        self.workers = workers or _available_cores()
        self.deadline = math.inf if deadline is None else deadline
        self.encoding = Encoding(self.case, self._typical_cost(), mixed_shafts=elite.mixed_shafts)
        self.stop = threading.Event()
        self.structures, self.interrupted = 0, False

    def _typical_cost(self) -> float:
        """A year of one unit's capital. The total would not do: it may be near zero, or negative."""
        design = assemble(self.case, self.starts[-1])
        capital = statistics.median(
            [capital_cost(self.case, unit) for unit in design.units.values()] or [0.0]
        )
        return max(self.case.economics.annualization * capital, 1e-3 * abs(design.tac), 1e-9)

    def run(self, effort: float, first_valid: bool, say: Callable[[str], None]) -> str:
        """Fills the elite, and returns why it stopped."""
        self._round([_Run(start, 0, 0.0, 0) for start in self.starts], first_valid)
        passes = sum(self.case.stage_count(stream) + 1 for stream in self.case.streams)
        steps = math.ceil(effort * _STEPS_PER_PASS * max(passes, 20))
        idle = 0
        for number in range(1, _MOST_ROUNDS + 1 if effort else 0):
            if self.stop.is_set() or (first_valid and self.elite.members):
                break
            before = self.elite.best_cost
            self._round(self._plan(number, steps), first_valid)
            idle = 0 if self.elite.best_cost < before - 1e-3 * self.encoding.cost_unit else idle + 1
            found = f"best {self.elite.best_cost:,.0f} $/y" if self.elite.members else "no valid design yet"
            say(f"Search round {number}: {found}, {self.structures:,} structures")
            if idle == _PATIENCE:
                return f"{_PATIENCE} rounds brought nothing better"
        if self.stop.is_set():
            return "interrupted" if self.interrupted else "the time limit was reached"
        return "it made all its rounds"

    def _plan(self, number: int, steps: int) -> list[_Run]:
        members = self.elite.members or ([self.elite.nearest] if self.elite.nearest else [])
        runs = []
        for place in range(_RUNS_PER_ROUND):
            fresh = number == 1 or place % 2 or not members
            start = (
                self.starts[place % len(self.starts)] if fresh else members[place // 2 % len(members)].layout
            )
            runs.append(_Run(start, steps, _HOTTEST if fresh else _REHEAT, self.random.getrandbits(32)))
        return runs

    def _round(self, runs: list[_Run], first_valid: bool) -> None:
        waves = math.ceil(len(runs) / self.workers)
        with ThreadPoolExecutor(self.workers) as pool:
            futures = [
                pool.submit(self._anneal, run, waves - place // self.workers, first_valid)
                for place, run in enumerate(runs)
            ]
            try:
                while wait(futures, timeout=0.2).not_done:
                    pass
            except KeyboardInterrupt:
                self.interrupted = True
                self.stop.set()
        for finish in (future.result() for future in futures):
            if finish:
                self.structures += finish.structures
                self.elite.offer(finish.layout, finish.violation)
        if time.monotonic() >= self.deadline:
            self.stop.set()

    def _anneal(self, run: _Run, waves_left: int, first_valid: bool) -> _Finish | None:
        """Cools faster than planned if that is needed to end within its share of the time left."""
        began = time.monotonic()
        allowed = (self.deadline - began) / waves_left
        if self.stop.is_set() or allowed <= 0:
            return None
        plant, chain, seeds = self.encoding.plant, records.new(records.CHAIN), random.Random(run.seed)
        self.encoding.write(run.start, chain["current"])
        chain["best"] = chain["current"]
        self.walk(plant, chain, 0, 0.0, run.seed)
        if chain["current"]["cost"] >= records.UNBOUNDED:
            return None
        for done in range(0, run.steps, _STEPS_PER_CALL):
            cooled = max(done / run.steps, (time.monotonic() - began) / allowed)
            if cooled >= 1 or self.stop.is_set() or (first_valid and not chain["best"]["violation"]):
                break
            temperature = run.hottest * (_COLDEST / run.hottest) ** cooled
            self.walk(plant, chain, _STEPS_PER_CALL, temperature, seeds.getrandbits(32))
        chain["current"] = chain["best"]
        chain["best"]["violation"] = records.UNBOUNDED
        self.walk(plant, chain, 0, 0.0, run.seed)
        final = chain["current"]
        return _Finish(self.encoding.read(final), float(final["violation"]), int(chain["structures_solved"]))


def _available_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
