"""Farming definite sums out to executors."""

import gc
import itertools
import multiprocessing
import os
import time
from collections import Counter
from concurrent.futures import Executor, Future, ProcessPoolExecutor, ThreadPoolExecutor

import pytest
from brute import check, named, read

from sage_sigma import IncompleteWarning, simplify_sums
from sage_sigma.sums import farming

n = read("n")
MANY = read(
    "sum(C(n,k)*H(k),k,0,n)*sum(C(n,k)^2*k,k,0,n)+n*sum((-1)^k*C(n,k)/k^3,k,1,n)+sum(H(k)/(n+1-k),k,1,n)"
    "+sum(C(n,k)^3,k,0,n)"
    "+sum(sum(C(n,j)*C(j,k),j,k,n),k,0,n)+S([1,2],n)+sum(qbinomial(n,k,q^2)*q^k,k,0,n)"
)
POLE, HARD = read("sum(C(n,k)/(k-3),k,0,n)"), read("sum(C(n,k)^12*H(k)^4,k,0,n)")


@pytest.fixture(autouse=True)
def no_garbage():
    """An executor's threads must not free the PARI objects that earlier tests left behind."""
    gc.collect()


def assert_works(executor):
    result = simplify_sums(MANY, n, details=True, executor=executor)
    assert str(result.expression) == str(simplify_sums(MANY, n)) and result.complete
    check(result, MANY, 3)
    fibonacci = simplify_sums(read("sum(C(n-k,k),k,0,n)"), n, executor=executor)
    assert str(fibonacci) == "fibonacci(n + 1)"
    given = POLE + HARD + read("sum(C(n,k),k,0,n)")
    partial = simplify_sums(given, n, details=True, executor=executor, sum_timeout=3, max_order=50)
    assert (partial.expression - POLE - HARD - 2**n).is_trivial_zero() and not partial.complete
    assert sorted(note.split(": ")[1] for note in partial.notes[:2]) == ["PoleInRangeError", "TimeoutError"]


def test_a_process_pool():
    with ProcessPoolExecutor(2, mp_context=multiprocessing.get_context("spawn")) as pool:
        assert_works(pool)


def test_a_thread_pool():
    with ThreadPoolExecutor(2) as pool:
        assert_works(pool)


def test_a_dask_cluster():
    from distributed import Client, LocalCluster

    options = dict(n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None)
    with LocalCluster(**options) as cluster, Client(cluster) as client:
        assert_works(client.get_executor())


CONVOLUTIONS = read(
    "+".join(f"sum(S([2, {a}], k)*S([{b}], n - k)/k, k, 1, n - 1)" for a in (1, -1) for b in (1, -1, 2))
)


def test_sums_in_words_are_farmed_out_too():
    given = CONVOLUTIONS + POLE + read("sum(C(n,k),k,0,n)")
    with ProcessPoolExecutor(2) as pool:
        result = simplify_sums(given, n, details=True, executor=pool)
        assert len(result.notes) == 1 and "PoleInRangeError" in result.notes[0] and not result.complete
        assert (result.expression - POLE - 2**n - simplify_sums(CONVOLUTIONS, n)).is_trivial_zero()
        for given in (CONVOLUTIONS, CONVOLUTIONS * n, 2**n * CONVOLUTIONS.operands()[0]):
            check(simplify_sums(given, n, details=True, executor=pool, linear=True), given, 4)


def test_a_pool_that_breaks_loses_no_sum():
    class Dying(ProcessPoolExecutor):
        count = 0

        def submit(self, *task):
            self.count += 1
            return super().submit(os._exit, 1) if self.count == 3 else super().submit(*task)

    with Dying(2) as pool, pytest.warns(RuntimeWarning, match="a worker died"):
        result = simplify_sums(CONVOLUTIONS, n, details=True, executor=pool)
    assert result.complete and (result.expression - simplify_sums(CONVOLUTIONS, n)).is_trivial_zero()


def many_convolutions(factor="1"):
    """Enough to go in batches. The terms differ in their signs, poles and starts."""
    choices = itertools.product((1, -1, 2), (1, -1, -2), (1, 2), (-1, 0, 1, 2))
    terms = [
        f"{i}*sum(S([2, {a}], k)*S([{b}, 1], n - k)/(k + {s})^{c}, k, 2, n - 1)"
        for i, (a, b, c, s) in enumerate(choices, 1)
    ]
    return sum(read(f"{term}*({factor if i % 5 == 0 else 1})") for i, term in enumerate(terms))


def serially(given):
    return simplify_sums(given, n, details=True, linear=True)


class Counting(ProcessPoolExecutor):
    """It counts its tasks by their kind, and ``spoil`` may put another in the place of one."""

    def __init__(self, spoil=lambda count, task: task):
        super().__init__(2)
        self.counts, self.spoil = Counter(), spoil

    def submit(self, *task):
        self.counts[task[0].__name__] += 1
        return super().submit(*self.spoil(self.counts.total(), task))


@pytest.mark.parametrize(
    "factor, singles",
    [("1", 0), ("x*zeta(3)/(n - 3)", 0), ("S([-2], n)", 0), ("2^n", 15), ("1/(1 - x)", 15)],
)
def test_many_heavy_sums_go_in_batches(factor, singles):
    given = many_convolutions(factor) + read("sum(C(n,k)^2,k,0,n) + S([1,2],n)")
    with Counting() as pool:
        result = simplify_sums(given, n, details=True, executor=pool, linear=True)
    assert 1 < pool.counts["add_up"] <= 16 and pool.counts["close_sum"] == singles + 1
    serial = serially(given)
    assert (result.expression - serial.expression).is_trivial_zero() and result.valid_from == serial.valid_from
    assert result.complete and result.verify()


def test_a_sum_in_a_batch_and_outside_it_counts_once_in_each_term():
    total = many_convolutions()
    given = total + read("2^n") * total.operands()[0]
    with Counting() as pool:
        result = simplify_sums(given, n, details=True, executor=pool, linear=True)
    assert pool.counts["close_sum"] == 1
    check(result, given, 2)


def test_a_batch_that_fails_is_done_one_by_one():
    given = many_convolutions() + read("sum(S([2,1],k)*S([1,1],n-k)/(k-3),k,1,n)")
    with Counting(lambda count, task: (int, "no batch") if count == 2 else task) as pool:
        result = simplify_sums(given, n, details=True, executor=pool, linear=True)
    assert 5 <= pool.counts["close_sum"] <= 6
    (held,) = named(result.expression, "sum")
    assert not result.complete and result.notes[0].startswith(f"{held} stays held: PoleInRangeError")
    assert (result.expression - held - serially(many_convolutions()).expression).is_trivial_zero()


def test_a_worker_that_dies_with_a_batch_loses_no_sum():
    given = many_convolutions()
    dying = Counting(lambda count, task: (os._exit, 1) if count == 3 else task)
    with dying as pool, pytest.warns(RuntimeWarning, match="a worker died"):
        result = simplify_sums(given, n, details=True, executor=pool, linear=True)
    assert result.complete and (result.expression - serially(given).expression).is_trivial_zero()


def test_a_lost_worker():
    class Broken(Executor):
        def submit(self, *task):
            future = Future()
            future.set_exception(OSError("the worker is gone"))
            return future

    with pytest.warns(IncompleteWarning, match="the worker is gone"):
        result = simplify_sums(read("sum(C(n,k),k,0,n)+sum(k,k,1,n)"), n, executor=Broken())
    assert len(named(result, "sum")) == 1


POWERS = read("sum(C(n,k),k,0,n)+x*sum(C(n,k)*2^k,k,0,n)+a*sum(C(n,k)*3^k,k,0,n)+b*sum(C(n,k)*4^k,k,0,n)")


def test_cancelled_sums_are_done_by_the_caller():
    class ShutDown(Executor):
        """As a pool that is shut down, it does not tell those who wait."""

        def submit(self, *task):
            future = Future()
            future.cancel()
            return future

    with pytest.warns(RuntimeWarning, match="4 sums were done here"):
        result = simplify_sums(POWERS, n, details=True, executor=ShutDown(), timeout=60)
    assert result.complete and (result.expression - read("2^n+x*3^n+a*4^n+b*5^n")).is_trivial_zero()


def test_workers_stop_at_the_time_limit_of_the_call():
    futures = []

    class Watched(ProcessPoolExecutor):
        def submit(self, *task):
            futures.append(super().submit(*task))
            return futures[-1]

    with Watched(1) as pool:
        with pytest.raises(TimeoutError, match="within 1 seconds"):
            simplify_sums(HARD + read("sum(C(n,k)^13*H(k)^4,k,0,n)"), n, executor=pool, timeout=1, max_order=50)
        assert "TimeoutError" in str(futures[0].result(60))
        assert futures[1].cancelled() or "TimeoutError" in str(futures[1].result(60))


def test_the_wait_of_a_task_counts_only_by_the_callers_clock():
    here, sent = farming.socket.gethostname(), time.time() - 1000
    assert farming._allowed(None, (here, sent, 50)) < 1 and farming._allowed(7, (here, sent, 5000)) == 7
    assert 50 <= farming._allowed(None, (f"not {here}", sent, 50)) < 51


def test_a_sum_that_kills_dask_workers_is_the_only_one_lost():
    import dask
    from distributed import Client, LocalCluster

    def die(*task):
        time.sleep(0.2)
        os._exit(1)

    def slowly(*task):
        # The pause keeps a sum on the worker until that dies.
        time.sleep(0.6)
        return farming.close_sum(*task)

    class Poisoned(Executor):
        """The first sum ends each worker that runs it."""

        fatal = None

        def submit(self, function, task, *others):
            self.fatal = self.fatal or task
            return executor.submit(die if task == self.fatal else slowly, task, *others)

    options = dict(n_workers=1, threads_per_worker=4, host="127.0.0.1", dashboard_address=None)
    impatient = {"distributed.scheduler.allowed-failures": 1}
    with dask.config.set(impatient), LocalCluster(**options) as cluster, Client(cluster) as client:
        executor = client.get_executor()
        result = simplify_sums(POWERS, n, details=True, executor=Poisoned(), timeout=120)
    (held,) = named(result.expression, "sum")
    (note,) = [note for note in result.notes if "stays held" in note]
    assert note.startswith(f"{held} stays held: KilledWorker") and not result.complete
    check(result, POWERS, 3)
