"""Time limits, progress reports and explanations for long work. Every layer may import this module."""

from __future__ import annotations

import gc
import os
import sys
import threading
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from typing import TypeVar

Item = TypeVar("Item")

#: Seconds of silence before progress is shown, and between two reports.
_QUIET = 3.0
#: Seconds after which a call goes on in a worker, if it has a time limit and if it has none.
_BRIEF, _LONG = 0.15, 2.0


class HandedOver(BaseException):
    """A worker goes on with the call, so this process only has to unwind it."""


def show(text: str, is_progress: bool) -> None:
    print(text, file=sys.stderr if is_progress else sys.stdout, flush=True)


@dataclass
class Watch:
    deadline: float | None
    explain: bool
    progress: bool
    reported: float
    began: float
    #: Starts a worker, and says whether one has taken over. ``None`` once it was called, or if none may be started.
    fork: Callable[[Watch], bool] | None
    #: When it is called, at the latest.
    patience: float
    show: Callable[[str, bool], None] = show
    has_handed_over: bool = False
    #: Says what is being done. It is called only if someone will read it.
    stage: Callable[[], str] = lambda: "working"
    #: When garbage was last collected, once automatic collection is off.
    collected: float | None = None
    tidy: Callable[[], None] | None = None

    def hand_over(self) -> None:
        fork, self.fork = self.fork, None
        if self.has_handed_over or (fork and fork(self)):
            self.has_handed_over = True
            raise HandedOver

    def report(self, silence: float = 1) -> None:
        """Show the stage, if nothing was shown for so many times the usual interval."""
        if self.progress and (now := time.monotonic()) > self.reported + silence * _QUIET:
            self.reported = now
            self.show(f"[{now - self.began:.0f} s] {self.stage()}", True)


_watch: ContextVar[Watch | None] = ContextVar("watch", default=None)


def _someone_is_looking() -> bool:
    doctest = sys.modules.get("sage.doctest")
    if getattr(doctest, "DOCTEST_MODE", False) or os.environ.get("CI"):
        return False
    return "ipykernel" in sys.modules or sys.stderr.isatty()


@contextmanager
def watching(
    timeout: float | None = None, explain: bool = False, fork: Callable[[Watch], bool] | None = None
) -> Iterator[Watch]:
    """Run a user's call: raise ``TimeoutError`` after ``timeout`` seconds, and print its steps if ``explain``.

    A call inside another one ends when that has to.
    """
    if timeout is not None and not (hasattr(timeout, "__float__") and timeout > 0):
        raise ValueError(f"the timeout must be a positive number of seconds, not {timeout!r}")
    now, outer = time.monotonic(), _watch.get()
    own = None if timeout is None else now + float(timeout)
    deadline = min(filter(None, (own, outer.deadline if outer else None)), default=None)
    patience = now + (_LONG if deadline is None else _BRIEF)
    watch = Watch(deadline, explain, _someone_is_looking(), now, now, fork, patience, outer.show if outer else show)
    token = _watch.set(watch)
    # Checkpoints keep the time, since an alarm that lands inside Sage's symbolic ring can crash it.
    try:
        yield watch
    except TimeoutError:
        if timeout is None or deadline != own:
            raise
        raise TimeoutError(f"no result within {float(timeout):g} seconds") from None
    finally:
        _watch.reset(token)
        if watch.tidy is not None:
            _resume_collecting(watch.tidy, is_brief=time.monotonic() < now + _QUIET)


def _resume_collecting(tidy: Callable[[], None], is_brief: bool) -> None:
    try:
        if threading.active_count() > 1:
            # No collection has aged the garbage of a brief call, and a full one takes longer than such a call.
            gc.collect(1 if is_brief else 2)
        tidy()
    finally:
        gc.enable()


def collect_here(tidy: Callable[[], None]) -> None:
    """Until the call ends with ``tidy``, collect garbage at checkpoints only.

    PARI is corrupted if another thread frees its objects, and fails if that happens inside a compiled function.
    """
    watch = _watch.get()
    if watch is not None and gc.isenabled():
        gc.disable()
        watch.collected, watch.tidy = time.monotonic(), tidy


@contextmanager
def in_this_process() -> Iterator[None]:
    """Start no worker meanwhile, since it could not use the caller's threads."""
    watch = _watch.get()
    assert watch is not None
    fork, watch.fork = watch.fork, None
    try:
        yield
    finally:
        watch.fork = fork


def before_heavy_work() -> None:
    """What follows may take all memory, or be deaf to Ctrl-C for long."""
    if (watch := _watch.get()) is not None:
        watch.hand_over()


def before_unbroken_work() -> None:
    """What follows has no checkpoints, so it may outlast a time limit."""
    if (watch := _watch.get()) is not None and watch.deadline is not None:
        watch.hand_over()


def checkpoint() -> None:
    """Honour the time limit, and show that the work goes on."""
    if (watch := _watch.get()) is None:
        return
    now = time.monotonic()
    if now > watch.patience or watch.has_handed_over:
        watch.hand_over()
    if watch.deadline is not None and now > watch.deadline:
        raise TimeoutError
    if watch.collected is not None and now > watch.collected + _QUIET:
        gc.collect()
        watch.collected = time.monotonic()
    if watch.progress:
        watch.report()


def time_left() -> float | None:
    """The seconds until the call has to end, if it has a time limit."""
    watch = _watch.get()
    return None if watch is None or watch.deadline is None else watch.deadline - time.monotonic()


def paced(items: Iterable[Item]) -> Iterator[Item]:
    """The items of a long loop of quick steps, with a checkpoint now and then."""
    for i, item in enumerate(items):
        if not i % 500:
            checkpoint()
        yield item


def step(text: Callable[[], str]) -> None:
    """Announce a step. ``text`` is called only if someone will read it."""
    if (watch := _watch.get()) is not None:
        watch.stage = text
        if watch.explain:
            watch.show(text(), False)
    checkpoint()
