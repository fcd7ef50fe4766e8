"""Farming definite sums out to an executor. Tasks and answers travel as the plain data of saved results."""

from __future__ import annotations

import threading
import uuid
import warnings
from concurrent.futures import BrokenExecutor, Executor, Future, wait
from dataclasses import replace
from typing import Any

from cysignals.signals import SignalError

from sage_sigma.arithmetic.variables import Variable
from sage_sigma.errors import MainThreadError
from sage_sigma.expressions.nodes import SumOver
from sage_sigma.expressions.printing import to_symbolic
from sage_sigma.kernel.logic import Chain
from sage_sigma.methods.in_words import in_words, is_heavy
from sage_sigma.methods.outcome import Outcome
from sage_sigma.methods.questions import Question
from sage_sigma.methods.search import is_definite
from sage_sigma.methods.steps import is_trivial, unchanged
from sage_sigma.methods.summer import Summer
from sage_sigma.progress import checkpoint, step
from sage_sigma.sums.storage import FORMAT, describe, restore
from sage_sigma.worker import supervised

_PROCESS = uuid.uuid4().hex


def close_sum(task: Any, max_order: int, seconds: float | None, caller: str) -> Any:
    """What a worker does: the outcome for one sum and what it left undone, or ``None`` and the error.

    PARI works in the main thread only. So another thread hands a sum back, by returning ``None``, if it needs
    algebraic numbers, or if it shares the caller's process: there it could free PARI's objects, and gains no time.
    """
    if caller == _PROCESS and threading.current_thread() is not threading.main_thread():
        return None
    node, n = restore(FORMAT, task)

    def work() -> Any:
        summer = Summer(max_order)
        # Words stay linear, since their reduction is done once for all sums.
        in_linear_words = in_words(node, n, linear=True) if is_heavy(node, n) else None
        outcome = in_linear_words or replace(summer.simplified(node, n), is_final=True)
        outcome.is_doubtful |= summer.is_doubtful
        return describe((outcome, summer.failures))

    try:
        return supervised(work, seconds)
    except (MainThreadError, SignalError):
        return None
    except Exception as error:
        return describe((None, [f"{type(error).__name__}: {error}"]))


def farm_out(asked: Question, summer: Summer, executor: Executor | None, seconds: float | None) -> None:
    """Let ``summer`` know the outcomes of the definite sums in one integer. A sum that fails is known to stay held."""
    n, others = asked.index, asked.integers.union(asked.loose) - {asked.index}
    assert n is not None
    own = [x for x in asked.node.atoms() if isinstance(x, SumOver) and is_definite(x, n) and not x.symbols & others]
    sums = list(dict.fromkeys(own))
    tasks = [(describe((x, n)), summer.max_order, None if seconds is None else float(seconds), _PROCESS) for x in sums]
    futures = [_submitted(executor, task) for task in tasks] if executor else []
    try:
        orphans = 0
        for i, x in enumerate(sums):
            step(lambda: f"definite sum {i + 1} of {len(sums)}")  # noqa: B023
            while futures and not wait([futures[i]], 0.05).done:
                checkpoint()
            try:
                is_orphan = bool(futures) and isinstance(futures[i].exception(), BrokenExecutor)
                orphans += is_orphan
                answer = futures[i].result() if futures and not is_orphan else None
                outcome, failures = restore(FORMAT, answer or close_sum(*tasks[i][:-1], ""))
            except Exception as error:  # its worker died
                outcome, failures = None, [f"{type(error).__name__}: {error}"]
            checkpoint()
            _record(summer, x, n, outcome, failures)
    finally:
        for future in futures:
            future.cancel()
    if orphans:
        warnings.warn(f"a worker died and broke the pool, so {orphans} sums were done here", RuntimeWarning, 2)


def _submitted(executor: Executor, task: tuple[Any, ...]) -> Future[Any]:
    """A process pool that has lost one worker fails all its tasks, and takes no more."""
    try:
        return executor.submit(close_sum, *task)
    except BrokenExecutor as error:
        failed: Future[Any] = Future()
        failed.set_exception(error)
        return failed


def _record(summer: Summer, x: SumOver, n: Variable, outcome: Outcome | None, failures: list[str]) -> None:
    if outcome is None:
        outcome, failures = Outcome.held(x, n), [f"{to_symbolic(x)} stays held: {failures[0]}"]
        summer.given_up.add(x)
    # What comes back has indices of its own.
    claim = outcome.claim
    about_x = unchanged(x, claim.region) if is_trivial(claim) else Chain(x, claim.right, claim.region, (claim,))
    summer.known[x, n] = replace(outcome, claim=about_x)
    summer.failures += failures
