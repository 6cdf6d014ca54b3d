"""SuperLU and CHOLMOD when they are broken, set up by a host program, or out of memory. Faults are mocks."""

import json
import sys

import numpy as np
import pytest
import scipy.sparse.linalg
from models import analysed, beam, uniform
from plnframe.base import linalg as symmetric
from pytest import approx
from support import DECKS, cli

SPRINGS, INDEFINITE = np.array([2.0, -1, 2]), np.array([1.0, 2, 1])


@pytest.fixture
def sparse(monkeypatch):
    for name in ("DENSE_SIZE", "_BAND_BYTES"):
        monkeypatch.setattr(symmetric, name, 0)
    symmetric.cholmod_package.cache_clear()
    yield lambda: symmetric.Pattern(2, np.array([0, 1, 1]), np.array([0, 0, 1]))
    symmetric.cholmod_package.cache_clear()


@pytest.fixture(params=["cvxopt", "kvxopt"])
def cholmod(request, monkeypatch):
    """That of each package in turn, as if the other were not installed."""
    for other in {"cvxopt", "kvxopt"} - {request.param}:
        monkeypatch.setitem(sys.modules, f"{other}.cholmod", None)
    return pytest.importorskip(f"{request.param}.cholmod")


def raising(error):
    def fail(*_, **__):
        raise error

    return fail


@pytest.mark.parametrize("error", [ImportError("libblas.so.3"), OSError("wrong ELF class"), ValueError("dtype size")])
def test_a_fast_extra_that_fails_to_import_leaves_scipy(error, sparse, monkeypatch):
    monkeypatch.setattr(symmetric, "import_module", raising(error))
    result = analysed(beam(8, "pinned", "pinned", uniform(-20)))
    assert result.method == "sparse LU"
    assert result.cases["load"].diagram("AB", 4)["moment"] == approx(160)


@pytest.mark.parametrize("options", [{}, {"supernodal": 0}, {"dbound": 10.0}, {"nonsense": 1}])
def test_a_hosts_cholmod_options_are_neither_used_nor_changed(options, cholmod, sparse, monkeypatch):
    of_host = dict(options)
    monkeypatch.setattr(cholmod, "options", of_host)
    assert sparse().method == "CHOLMOD"
    assert symmetric.cholmod_package().cholmod is cholmod
    assert sparse().factorise(INDEFINITE) is None
    assert sparse().factorise(SPRINGS)(np.array([[3.0], [0]])).ravel() == approx([2, 1])
    assert cholmod.options is of_host
    assert of_host == options


@pytest.mark.parametrize(
    "error",
    [
        MemoryError(),
        RuntimeError("SUPERLU_MALLOC fails for buf in intCalloc()"),
        RuntimeError("Malloc fails for local work[]."),
        SystemError("gstrf was called with invalid arguments"),
    ],
)
def test_superlu_out_of_memory_is_no_verdict_on_the_matrix(error, sparse, monkeypatch):
    monkeypatch.setattr(symmetric, "has_cholmod", lambda: False)
    assert sparse().factorise(np.ones(3)) is None
    monkeypatch.setattr(scipy.sparse.linalg, "splu", raising(error))
    for use in (sparse().factorise, sparse().factorise_and_count, sparse().factorise_indefinite):
        with pytest.raises(MemoryError):
            use(SPRINGS)
    with pytest.raises(MemoryError):
        analysed(beam(8, "pinned", "pinned", uniform(-20), analysis={"order": 2}))


@pytest.mark.parametrize("step", ["symbolic", "numeric"])
@pytest.mark.parametrize("error", [MemoryError(), ValueError("symbolic factorization failed")])
def test_cholmod_out_of_memory_is_no_verdict_on_the_matrix(step, error, cholmod, sparse, monkeypatch):
    monkeypatch.setattr(cholmod, step, raising(error))
    with pytest.raises(MemoryError):
        sparse().factorise(SPRINGS)


def test_a_large_frame_without_cholmod_earns_a_note_and_no_warning(sparse, monkeypatch, tmp_path):
    portal = DECKS / "portal.toml"
    monkeypatch.setattr(symmetric, "has_cholmod", lambda: False)
    result = cli("run", portal, "--strict", "--format", "json")
    assert result.exit_code == 0
    assert result.stderr.startswith("note: the 'fast' extra would") and result.stderr.count("\n") == 1
    assert json.loads(result.stdout)["problems"][0]["warnings"] == []
    batch = cli("batch", portal, "-o", tmp_path, "--strict", "--jobs", 1)
    written = [path.read_bytes() for path in tmp_path.rglob("*") if path.is_file()]
    assert batch.exit_code == 0 and written
    assert not any(b"'fast'" in text for text in [batch.stderr.encode(), *written])


def test_a_frame_that_cholmod_would_not_solve_earns_no_note(monkeypatch):
    monkeypatch.setattr(symmetric, "has_cholmod", lambda: False)
    assert cli("run", DECKS / "portal.toml").stderr == ""
