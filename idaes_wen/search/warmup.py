"""Get the compiled walk without letting its first compilation break a time limit."""

from __future__ import annotations

import subprocess
import sys
import time
from collections.abc import Callable
from functools import cache

from idaes_wen.search.kernel import entry


def load_walk(deadline: float | None, say: Callable[[str], None]) -> entry.Walk | None:
    """None if the deadline comes first. The compilation then goes on, for the next run's sake."""
    if entry.is_ready():
        return entry.load()
    say("Compiling the search. This is needed once after installation.")
    if deadline is None:
        return entry.load()
    try:
        _compilation().wait(max(0.0, deadline - time.monotonic()))
    except subprocess.TimeoutExpired:
        return None
    # If the child could leave no cache, there is nothing for it but to compile here.
    return entry.load()


@cache
def _compilation() -> subprocess.Popen[bytes]:
    """A process of its own, because a thread that is compiling cannot be left behind."""
    command = [sys.executable, "-c", f"from {entry.__name__} import load; load()"]
    return subprocess.Popen(
        command, stdin=subprocess.DEVNULL, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL
    )
