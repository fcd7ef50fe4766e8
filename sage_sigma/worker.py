"""Running a call so that it can always be ended. Every layer may import this module.

Checkpoints cannot stop FLINT, PARI or Singular, and FLINT aborts its process when memory runs out. So a call starts in
the caller's process, where everyday sums end, and forks as soon as it turns out to be large or long. The child goes on
from the same place. The parent unwinds, and waits for the value; it kills the child at the deadline or on Ctrl-C.
"""

from __future__ import annotations

import ctypes
import faulthandler
import os
import pickle
import signal
import sys
import time
import traceback
import warnings
from collections.abc import Callable, Hashable
from contextlib import suppress
from importlib import import_module
from multiprocessing.connection import Connection, Pipe
from pathlib import Path
from typing import Any, NoReturn, TypeVar

from sage_sigma.errors import LimitError
from sage_sigma.progress import HandedOver, Watch, show, watching

Value = TypeVar("Value")

_PR_SET_PDEATHSIG = 1
#: The share of the machine's memory that a worker may take, unless the process has a lower limit.
_MEMORY_SHARE = 0.75
#: What a worker imported from these is imported by its parent too, so that the next worker has it.
_LAZY = ("sage.", "sage_sigma.", "numpy", "lark")
_OUT_OF_MEMORY = "the computation needs more memory than there is"

_kept: dict[Hashable, Any] = {}
#: In a worker, its end of the pipe under its own id, so that a process that it forks in turn does not write there.
_to_parent: dict[int, Connection] = {}


def kept(key: Hashable, compute: Callable[[], Value]) -> Value:
    """A value that is computed once. Both it and its key must pickle.

    A worker sends it to its parent at once, so it outlasts the worker even if the call then fails or runs out of time.
    """
    if key not in _kept:
        _keep(key, compute())
    return _kept[key]  # type: ignore[no-any-return]


def _keep(key: Hashable, value: Any) -> None:
    _kept[key] = value
    if (pipe := _to_parent.get(os.getpid())) is not None:
        pipe.send(("kept", (key, value)))


def supervised(work: Callable[[], Value], timeout: float | None = None, explain: bool = False) -> Value:
    """The value of ``work``, which must pickle. Raises ``TimeoutError`` after ``timeout`` seconds."""
    worker = _Worker()
    try:
        with watching(timeout, explain, worker.fork if hasattr(os, "fork") else None) as watch:
            try:
                value = worker.run(work)
            except HandedOver:
                if not worker.pid:
                    raise
            return worker.wait(watch) if worker.pid else value
    except MemoryError:
        raise LimitError(_OUT_OF_MEMORY) from None
    finally:
        worker.end()


class _Worker:
    def __init__(self) -> None:
        self.pid, self.is_child = 0, False
        self._pipe: Connection
        self._modules: set[str]

    def fork(self, watch: Watch) -> bool:
        """Whether a child has taken over; false in that child, and where there can be none."""
        parent = os.getpid()
        try:
            reader, writer = Pipe(duplex=False)
            with warnings.catch_warnings():
                # Python warns of other threads, but the child takes none of their locks.
                warnings.simplefilter("ignore", DeprecationWarning)
                self.pid = os.fork()
        except OSError:
            return False
        self._pipe, other = (reader, writer) if self.pid else (writer, reader)
        other.close()
        if not self.pid:
            self.is_child, self._modules = True, set(sys.modules)
            _to_parent[os.getpid()] = self._pipe
            watch.show = lambda *said: self._send("said", said)
            _become_worker(parent)
        return bool(self.pid)

    def run(self, work: Callable[[], Value]) -> Value:
        """A child never returns from this."""
        try:
            value = work()
            if self.is_child:
                self._finish("value", pickle.dumps(value))
            return value
        except BaseException as error:
            if self.is_child:
                where = traceback.format_exc(limit=-12)
                self._finish("error", (_portable(error), where))
            raise
        finally:
            if self.is_child:
                os._exit(1)

    def _send(self, kind: str, content: Any) -> None:
        self._pipe.send((kind, content))

    def _finish(self, kind: str, content: Any) -> NoReturn:
        self._send("imported", [name for name in list(sys.modules) if name not in self._modules])
        self._send(kind, content)
        os._exit(0)

    def wait(self, watch: Watch) -> Any:
        watch.has_handed_over, watch.stage = False, lambda: "still working"
        imported: list[str] = []
        while True:
            kind, content = self._receive(watch)
            if kind == "said":
                watch.reported = time.monotonic()
                show(*content)
            elif kind == "kept":
                _keep(*content)
            elif kind == "imported":
                imported = [name for name in content if name.startswith(_LAZY)]
            elif kind == "error":
                error, where = content
                raise error from _InWorker(where)
            else:
                for name in imported:
                    with suppress(ImportError):
                        import_module(name)
                return pickle.loads(content)

    def _receive(self, watch: Watch) -> tuple[str, Any]:
        # In short waits, since Ctrl-C may reach another thread, and is then seen only between them.
        while not self._pipe.poll(0.05):
            if watch.deadline is not None and time.monotonic() > watch.deadline:
                raise TimeoutError
            # The worker cannot report from inside a library.
            watch.report(silence=1.2)
        try:
            return self._pipe.recv()  # type: ignore[no-any-return]
        except (EOFError, OSError):
            raise LimitError(_cause_of_death(self.end())) from None

    def end(self) -> int:
        """Kill the child if there is one, and give its status."""
        pid, self.pid, status = self.pid, 0, 0
        if pid:
            self._pipe.close()
            with suppress(ProcessLookupError, ChildProcessError):
                os.kill(pid, signal.SIGKILL)
                status = os.waitpid(pid, 0)[1]
        return status


class _InWorker(Exception):
    """Where in the worker an error was raised."""


def _portable(error: BaseException) -> BaseException:
    """The error in a form that pickles: itself, or else its text in the nearest class that can carry it."""
    # Once Dask is imported, the errors that led to this one are pickled with it, and they may hold anything.
    error.__traceback__ = error.__context__ = error.__cause__ = None
    with suppress(Exception):
        return pickle.loads(pickle.dumps(error))  # type: ignore[no-any-return]
    for kind in type(error).__mro__:
        with suppress(Exception):
            if issubclass(kind, BaseException):
                return pickle.loads(pickle.dumps(kind(str(error))))  # type: ignore[no-any-return]
    return RuntimeError(type(error).__name__)


def _cause_of_death(status: int) -> str:
    number = os.WTERMSIG(status) if os.WIFSIGNALED(status) else None
    if number in (signal.SIGABRT, signal.SIGKILL):
        return _OUT_OF_MEMORY
    return f"the computation was too large for a library, which ended it with {signal.strsignal(number or 0)!r}"


def _become_worker(parent: int) -> None:
    """Leave Ctrl-C to the parent, end without a crash report, and be the one to go when memory runs out."""
    import resource

    faulthandler.disable()
    # Not through Python's signal module, which serves the main thread only and does not know Sage's handlers.
    libc = ctypes.CDLL(None)
    libc.signal(signal.SIGINT, ctypes.c_void_p(int(signal.SIG_IGN)))
    for number in (signal.SIGABRT, signal.SIGSEGV, signal.SIGBUS, signal.SIGTERM):
        libc.signal(number, ctypes.c_void_p(int(signal.SIG_DFL)))
    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    if sys.platform != "linux":
        return
    libc.prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)
    if os.getppid() != parent:
        os._exit(1)
    with suppress(OSError, ValueError):
        mapped = int(Path("/proc/self/statm").read_text().split()[0])
        room = (mapped + int(_MEMORY_SHARE * os.sysconf("SC_PHYS_PAGES"))) * resource.getpagesize()
        soft, hard = resource.getrlimit(resource.RLIMIT_AS)
        resource.setrlimit(resource.RLIMIT_AS, (room if soft < 0 else min(soft, room), hard))
        Path("/proc/self/oom_score_adj").write_text("1000")
