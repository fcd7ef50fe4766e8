"""Long work shows its progress. Here every pause counts as long, so that no test depends on the clock."""

import re
import time

import pytest
from brute import read

from sage_sigma import progress, simplify_sums, summation
from sage_sigma.worker import supervised

k, n = read("k"), read("n")


@pytest.fixture(autouse=True)
def watched(monkeypatch):
    monkeypatch.setattr(progress, "_someone_is_looking", lambda: True)
    monkeypatch.setattr(progress, "_QUIET", 0)


def stages(capsys):
    return set(re.findall(r"(?m)^\[\d+ s\] (.*)", re.sub(r"(?<= )\d+", "#", capsys.readouterr().err)))


def test_the_stages_are_named(capsys):
    summation(read("H(k)^9"), k, 1, n)
    assert {"reducing # products of harmonic sums to the basis", "writing # terms"} <= stages(capsys)
    simplify_sums(read("sum(C(n, k), k, 0, n)"), n, sum_timeout=500)
    assert "definite sum # of #" in stages(capsys)


def test_the_caller_reports_while_its_worker_cannot(capsys, monkeypatch, tmp_path):
    seen, show = tmp_path / "seen", progress.Watch.report

    def report(watch, **options):
        show(watch, **options)
        seen.touch()

    def work():
        progress.before_heavy_work()
        while not seen.exists():
            time.sleep(0.01)

    monkeypatch.setattr(progress.Watch, "report", report)
    supervised(work, timeout=500)
    assert stages(capsys) == {"still working"}
