"""A deadline, an unfinished compilation and Ctrl-C each leave a valid design."""

import subprocess
import time

import pytest

from idaes_wen import examples
from idaes_wen.design import verify
from idaes_wen.search import annealing, construct, search, warmup

pytestmark = pytest.mark.component
CASE = examples.load("onishi1")


def test_a_deadline_that_has_passed_leaves_the_draft():
    outcome = search(CASE, deadline=time.monotonic())
    assert outcome.designs == (construct(CASE),)
    assert (outcome.structures, outcome.note) == (0, "the time limit was reached")


def test_a_compilation_that_outlasts_the_deadline_is_not_waited_for(monkeypatch):
    class Unfinished:
        def wait(self, timeout):
            raise subprocess.TimeoutExpired("compile", timeout)

    monkeypatch.setattr(warmup.entry, "is_ready", lambda: False)
    monkeypatch.setattr(warmup, "_compilation", Unfinished)
    outcome = search(CASE, deadline=time.monotonic() + 1000)
    assert outcome.designs == (construct(CASE),)
    assert "compiled" in outcome.note


def test_ctrl_c_during_a_round_keeps_what_earlier_ones_found(monkeypatch):
    def interrupt(*_, **__):
        raise KeyboardInterrupt

    def after_a_round(_):
        monkeypatch.setattr(annealing, "wait", interrupt)

    outcome = search(CASE, effort=0.01, workers=1, progress=after_a_round)
    assert outcome.interrupted
    assert verify(CASE, outcome.designs[0]).valid
    assert outcome.designs[0].tac < construct(CASE).tac
