"""Farming definite sums out to an executor. Tasks and answers travel as the plain data of saved results."""

from __future__ import annotations

import math
import socket
import threading
import time
import uuid
import warnings
from collections.abc import Callable
from concurrent.futures import BrokenExecutor, CancelledError, Executor, Future, wait
from dataclasses import replace
from typing import Any

from cysignals.signals import SignalError

from sage_sigma.arithmetic.variables import Variable
from sage_sigma.errors import MainThreadError
from sage_sigma.expressions.nodes import Node, SumOver
from sage_sigma.expressions.printing import to_symbolic
from sage_sigma.kernel.logic import Chain
from sage_sigma.kernel.words import terms_of
from sage_sigma.methods.batches import Total, batches_of, total_of_batch
from sage_sigma.methods.in_words import in_words, is_heavy
from sage_sigma.methods.outcome import Outcome
from sage_sigma.methods.questions import Question
from sage_sigma.methods.search import is_definite
from sage_sigma.methods.steps import is_trivial, unchanged
from sage_sigma.methods.summer import Summer
from sage_sigma.progress import checkpoint, step, time_left
from sage_sigma.sequences.words.base import Reading
from sage_sigma.sums.storage import FORMAT, describe, restore
from sage_sigma.worker import supervised

_PROCESS = uuid.uuid4().hex
#: A task outlasts its caller's time limit by these seconds, so that the call ends with the caller's own error.
_GRACE = 0.1
#: The caller's machine, the time on its clock, and the seconds that the call then had left.
Deadline = tuple[str, float, float]


def close_sum(
    task: Any, max_order: int, seconds: float | None, name: str = "", deadline: Deadline | None = None
) -> Any:
    """What a worker does: the outcome for one sum and what it left undone, or ``None`` and the error.

    PARI works in the main thread only. So another thread hands a sum back, by returning ``None``, if it needs
    algebraic numbers, or if it shares the caller's process.
    """
    if _is_beside_caller(name):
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
        return supervised(work, _allowed(seconds, deadline))
    except (MainThreadError, SignalError):
        return None
    except Exception as error:
        return describe((None, [f"{type(error).__name__}: {error}"]))


def add_up(task: Any, seconds: float | None, name: str, deadline: Deadline | None) -> Any:
    """What a worker does with a batch of terms: their total in words, or ``None`` if it hands them back."""
    if _is_beside_caller(name):
        return None
    terms, n = restore(FORMAT, task)
    return supervised(lambda: describe(total_of_batch(terms, n)), _allowed(seconds, deadline))


def _is_beside_caller(name: str) -> bool:
    """Whether this is another thread of the caller's process. It could free PARI's objects, and gains no time."""
    return name.startswith(_PROCESS) and threading.current_thread() is not threading.main_thread()


def farm_out(asked: Question, summer: Summer, executor: Executor | None, seconds: float | None) -> None:
    """Let ``summer`` know the outcomes of the definite sums in one integer. A sum that fails is known to stay held."""
    n, others = asked.index, asked.integers.union(asked.loose) - {asked.index}
    assert n is not None
    own = [x for x in asked.node.atoms() if isinstance(x, SumOver) and is_definite(x, n) and not x.symbols & others]
    seconds = None if seconds is None else float(seconds)
    if executor:
        summer.batches = _in_batches(batches_of(asked.node, n, set(own)), n, executor, seconds)
    done = {term for terms, _ in summer.batches for term in terms}
    needed = {x for term in terms_of(asked.node) if term not in done for x in term.atoms()}
    _one_by_one([x for x in dict.fromkeys(own) if x in needed], n, summer, executor, seconds)


def _in_batches(
    batches: list[list[Node]], n: Variable, executor: Executor, seconds: float | None
) -> list[tuple[list[Node], Reading]]:
    """The terms that workers could add up. A batch that fails is left out, so that its sums are tried one by one."""
    futures, found = [_submitted(executor, add_up, describe((terms, n)), seconds) for terms in batches], []
    try:
        for i, (terms, future) in enumerate(zip(batches, futures)):
            step(lambda: f"batch {i + 1} of {len(batches)} of the definite sums")  # noqa: B023
            _wait_for(future)
            if not future.cancelled() and not future.exception() and future.result():
                total = Total(*restore(FORMAT, future.result()))
                if total.positions and (reading := total.reading(n)):
                    found.append(([terms[j] for j in total.positions], reading))
    finally:
        for future in futures:
            future.cancel()
    return found


def _one_by_one(
    sums: list[SumOver], n: Variable, summer: Summer, executor: Executor | None, seconds: float | None
) -> None:
    tasks = [(describe((x, n)), summer.max_order, seconds) for x in sums]
    futures = [_submitted(executor, close_sum, *task) for task in tasks] if executor else []
    orphans = 0

    def result(i: int) -> tuple[Outcome | None, list[str]]:
        nonlocal orphans
        step(lambda: f"definite sum {i + 1} of {len(sums)}")
        if futures:
            _wait_for(futures[i])
        is_orphan = bool(futures) and _is_orphan(futures[i])
        orphans += is_orphan
        try:
            answer = futures[i].result() if futures and not is_orphan else None
            found = restore(FORMAT, answer or close_sum(*tasks[i]))
        except Exception as error:  # its worker died
            found = None, [f"{type(error).__name__}: {error}"]
        checkpoint()
        return found  # type: ignore[no-any-return]

    try:
        results = [result(i) for i in range(len(sums))]
        lost = [i for i, future in enumerate(futures) if not _is_orphan(future) and future.exception()]
        # A sum that kills workers takes those with it that they hold too. Alone, it takes none.
        if executor and len(lost) > 1:
            for i in lost:
                try:
                    futures[i] = _submitted(executor, close_sum, *tasks[i])
                except RuntimeError:  # it was shut down meanwhile
                    break
                results[i] = result(i)
    finally:
        for future in futures:
            future.cancel()
    for x, (outcome, failures) in zip(sums, results):
        _record(summer, x, n, outcome, failures)
    if orphans:
        message = f"a worker died and broke the pool, or it was shut down, so {orphans} sums were done here"
        warnings.warn(message, RuntimeWarning, 2)


def _wait_for(future: Future[Any]) -> None:
    # The waiters of a future are not told if its pool cancels it, so it is asked itself.
    while not future.done():
        wait([future], 0.05)
        checkpoint()


def _is_orphan(future: Future[Any]) -> bool:
    """Whether the executor gave up a finished task for no fault of that task."""
    return future.cancelled() or isinstance(future.exception(), BrokenExecutor | CancelledError)


def _submitted(executor: Executor, work: Callable[..., Any], *task: Any) -> Future[Any]:
    """A process pool that has lost one worker fails all its tasks, and takes no more."""
    left = time_left()
    deadline = None if left is None else (socket.gethostname(), time.time(), left)
    try:
        # Dask would answer an equal task with the error of the first, so each has a name of its own.
        return executor.submit(work, *task, f"{_PROCESS}/{uuid.uuid4().hex}", deadline)
    except BrokenExecutor as error:
        failed: Future[Any] = Future()
        failed.set_exception(error)
        return failed


def _allowed(seconds: float | None, deadline: Deadline | None) -> float | None:
    """The time for a task that starts now. Its wait counts only on the caller's machine, since clocks may differ."""
    if deadline is None:
        return seconds
    machine, sent, left = deadline
    waited = time.time() - sent if machine == socket.gethostname() else 0
    return min(max(left - waited, 0) + _GRACE, math.inf if seconds is None else seconds)


def _record(summer: Summer, x: SumOver, n: Variable, outcome: Outcome | None, failures: list[str]) -> None:
    if outcome is None:
        outcome, failures = Outcome.held(x, n), [f"{to_symbolic(x)} stays held: {failures[0]}"]
        summer.given_up.add(x)
    # What comes back has indices of its own.
    claim = outcome.claim
    about_x = unchanged(x, claim.region) if is_trivial(claim) else Chain(x, claim.right, claim.region, (claim,))
    summer.known[x, n] = replace(outcome, claim=about_x)
    summer.failures += failures
