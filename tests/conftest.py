"""Settings and fixtures that make the suite quicker."""

import gc
import os
from functools import cache

import pytest

# The tests already fill every core, so that the threads of BLAS would only wait for one another.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
gc.set_threshold(100_000)  # as the command sets it


@pytest.fixture
def cards_read_once(monkeypatch):
    """For tests that read one deck hundreds of times, with a few cards changed. A card's reading is never altered."""
    from plnframe.programs.cards import layout as columns

    monkeypatch.setattr(columns, "_read", cache(columns._read))


@pytest.fixture
def no_search_for_peaks(monkeypatch):
    """For tests that ask about their own sections. An envelope's peaks are left until they are read."""
    monkeypatch.setattr("plnframe.traffic.analysis._found_now", lambda envelope: envelope)


@pytest.fixture
def coarser_load_steps(monkeypatch):
    """A collapse load is bracketed to 0.3%, for tests that ask no more. The last steps cost the most."""
    monkeypatch.setattr("plnframe.frames.nonlinear.stepping._SMALLEST_STEP", 1.5e-3)


@pytest.fixture
def rough_collapse_load(monkeypatch):
    """For tests that ask only whether a frame fails, and not at what load."""
    monkeypatch.setattr("plnframe.frames.nonlinear.stepping._SMALLEST_STEP", 0.02)
    monkeypatch.setattr("plnframe.frames.nonlinear.stepping._NO_LOAD", 0.01)
