"""Bridge descriptions for the tests."""

import tomllib

import plnframe
from plnframe.traffic.bridges.comparison import compare
from support import DECKS

FIVE_GIRDERS = DECKS / "bridge_five_girders.toml"


def described(**changes):
    """Kinra's bridge of chapter 7 with some keys changed. None removes one."""
    return {
        key: value for key, value in (tomllib.loads(FIVE_GIRDERS.read_text()) | changes).items() if value is not None
    }


def without_torsion(bridge):
    return bridge | {key: bridge[key] | {"GJ": 0} for key in ("girder", "edge_girder", "cross_beam") if key in bridge}


def problem_of(bridge):
    return plnframe.read(bridge).problems[0]


def compared(bridge):
    return compare(problem_of(bridge))


def point(girder, at, force=10):
    return {"point": [{"girder": girder, "at": at, "P": force}]}
