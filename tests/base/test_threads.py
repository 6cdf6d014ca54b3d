"""The command takes one thread of BLAS, unless its user has chosen."""

import os

import numpy  # noqa: F401 (it loads BLAS)
import pytest
from plnframe.base import threads
from threadpoolctl import threadpool_info, threadpool_limits


@pytest.fixture(autouse=True)
def unset(monkeypatch):
    monkeypatch.setattr(os, "environ", {})
    monkeypatch.setattr(threads, "_limited", {})
    monkeypatch.setattr(os, "cpu_count", lambda: 2)


def counts():
    return [library["num_threads"] for library in threadpool_info() if library["user_api"] == "blas"]


def test_the_limit_is_lifted_only_for_a_while():
    threads.start_with_one_thread()
    assert os.environ["OPENBLAS_NUM_THREADS"] == "1"
    before = counts()
    with threads.with_every_thread():
        assert max(counts(), default=2) == 2
    assert counts() == before


def test_a_users_setting_is_left_alone():
    os.environ["OMP_NUM_THREADS"] = "3"
    threads.start_with_one_thread()
    before = counts()
    with threads.with_every_thread():
        assert (os.environ["OMP_NUM_THREADS"], counts()) == ("3", before)
        assert "OPENBLAS_NUM_THREADS" not in os.environ


def test_a_solution_in_python_takes_one_thread_and_puts_the_limit_back():
    with threadpool_limits(2, "blas"):
        before = counts()
        with threads.one_thread():
            assert min(counts(), default=1) == 1
        assert counts() == before


@pytest.mark.parametrize("limit", [1, 2])
def test_a_large_factorisation_takes_no_more_threads_than_the_host_program_allows(limit):
    with threadpool_limits(limit, "blas"):
        allowed = min(counts(), default=limit)
        with threads.one_thread(), threads.with_every_thread():
            assert max(counts(), default=limit) == allowed
