"""Farming definite sums out to executors."""

import gc
import multiprocessing
import os
from concurrent.futures import Executor, Future, ProcessPoolExecutor, ThreadPoolExecutor

import pytest
from brute import check, named, read

from sage_sigma import IncompleteWarning, simplify_sums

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


def test_a_lost_worker():
    class Broken(Executor):
        def submit(self, *task):
            future = Future()
            future.set_exception(OSError("the worker is gone"))
            return future

    with pytest.warns(IncompleteWarning, match="the worker is gone"):
        result = simplify_sums(read("sum(C(n,k),k,0,n)+sum(k,k,1,n)"), n, executor=Broken())
    assert len(named(result, "sum")) == 1
