"""Measurements. A server imports one system and computes nothing; each call runs in a fresh fork of it."""

import contextlib
import gc
import importlib
import multiprocessing
import os
import resource
import signal
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import NamedTuple

from benchmarks.peers import Timed

#: Wall-clock seconds for setting a problem up, and again for checking its answer.
_ALLOWANCE = 120
_RELEASE = "bdf183a"


class Result(NamedTuple):
    """``status`` is ``ok``, ``over`` (the time limit), ``unsolved``, ``wrong`` or ``error``."""

    status: str
    seconds: float = 0.0
    wall: float = 0.0
    megabytes: float = 0.0
    note: str = ""
    #: The characters in the answer, where a target speaks of that.
    length: int = 0


def _usages():
    """A long call goes on in a worker, which is a child process."""
    return [resource.getrusage(who) for who in (resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN)]


def _megabytes():
    return max(usage.ru_maxrss for usage in _usages()) / (2**20 if sys.platform == "darwin" else 2**10)


def _spent():
    children = _usages()[1]
    return time.process_time() + children.ru_utime + children.ru_stime


def _run(module, pipe, name, size, options, resident):
    from benchmarks.checks import Unsolved, Wrong

    os.setpgid(0, 0)
    result = Result("ok")
    try:
        call, check = getattr(module, name)(size, **options)
        # A fork shares its memory until it writes to it. Collecting touches every object, so the call pays no copying.
        gc.collect()
        pipe.send(None)
        began, clock = _spent(), time.perf_counter()
        answer = call()
        seconds, wall = _spent() - began, time.perf_counter() - clock
        if isinstance(answer, Timed):
            seconds, answer = answer
        result = Result("ok", seconds, wall, max(_megabytes(), resident))
        pipe.send(None)
        result = result._replace(length=check(answer) or 0)
    except Unsolved:
        result = result._replace(status="unsolved")
    except Wrong:
        result = result._replace(status="wrong")
    except Exception as error:
        result = result._replace(status="error", note=f"{type(error).__name__}: {error}"[:200])
    pipe.send(result)


def _cpu_seconds(group):
    """The CPU time of a process and its children so far, or ``None`` where that cannot be read."""
    try:
        import psutil

        leader = psutil.Process(group)
        return sum(sum(p.cpu_times()[:4]) for p in [leader, *leader.children(recursive=True)])
    except Exception:
        return None


def _measure(module, name, size, options, limit):
    ours, theirs = multiprocessing.Pipe()
    arguments = module, theirs, name, size, options, _megabytes()
    process = multiprocessing.get_context("fork").Process(target=_run, args=arguments)
    process.start()
    theirs.close()
    try:
        if not ours.poll(_ALLOWANCE):
            return Result("error", note="the setup did not finish")
        if result := ours.recv():
            return result
        began, clock = _cpu_seconds(process.pid), time.monotonic()
        while not ours.poll(0.25):
            now, wall = _cpu_seconds(process.pid), time.monotonic() - clock
            if (wall if began is None else (now or began) - began) > limit:
                return Result("over", limit, wall)
            if wall > 10 * limit:
                return Result("error", note="the call is stalled")
        if result := ours.recv():
            return result
        return ours.recv() if ours.poll(_ALLOWANCE) else Result("error", note="the check did not finish")
    except EOFError:
        return Result("error", note="the process died")
    finally:
        with contextlib.suppress(ProcessLookupError):
            os.killpg(process.pid, signal.SIGKILL)
        process.join()


def _use_release(folder):
    """Unpack the first release, and let it be the one that is imported. False outside a checkout that has it."""
    root = Path(__file__).parent.parent
    try:
        archive = subprocess.run(
            ["git", "-C", root, "archive", _RELEASE, "sage_sigma"], capture_output=True, check=True
        )
        subprocess.run(["tar", "-x", "-C", folder], input=archive.stdout, check=True)
    except (OSError, subprocess.CalledProcessError):
        return False
    sys.path.insert(0, folder)
    return True


def _serve(name, pipe):
    with tempfile.TemporaryDirectory() as folder:
        if name.endswith(".release") and not _use_release(folder):
            return pipe.send(False)
        _answer_requests(name, pipe)


def _answer_requests(name, pipe):
    importlib.import_module("benchmarks.checks")  # Sage must be loaded before anything that builds on it.
    try:
        module = importlib.import_module(name)
    except ImportError:
        return pipe.send(False)
    pipe.send(True)
    with contextlib.suppress(EOFError, BrokenPipeError, KeyboardInterrupt):
        while request := pipe.recv():
            pipe.send(_measure(module, *request))


class System:
    """The server for one module of benchmarks. It is false if the module's system is not installed."""

    def __init__(self, module):
        context = multiprocessing.get_context("spawn")
        self._pipe, theirs = context.Pipe()
        self._process = context.Process(target=_serve, args=(module, theirs))
        self._process.start()
        theirs.close()
        self._installed = self._pipe.recv()

    def __bool__(self):
        return self._installed

    def measure(self, name, size, options, limit):
        self._pipe.send((name, size, options, limit))
        return self._pipe.recv()

    def close(self):
        with contextlib.suppress(BrokenPipeError):
            self._pipe.send(None)
        self._process.join()
