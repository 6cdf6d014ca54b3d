"""Rigid links and offsets against those of OpenSees: `rigidLink`, and the joint offsets of its transformations."""

import numpy as np
import plnframe
import pytest
from models import MATERIAL, SECTION, solved
from pytest import approx
from random_frames import COMPONENTS
from samples.rigid_arms import bent


def in_opensees(ops, model):
    """The nodes' displacements. Every kind is built in three dimensions, and loaded only in its own directions."""
    structure = plnframe.read(model).problems[0].structure
    tags = {name: tag for tag, name in enumerate(model["nodes"], 1)}
    ops.wipe()
    ops.model("basic", "-ndm", 3, "-ndf", 6)
    for tag, at in zip(tags.values(), structure.coordinates.tolist(), strict=True):
        ops.node(tag, *at)
    for node in model["supports"]:
        ops.fix(tags[node], *[1] * 6)
    for follower in "EF":  # OpenSees takes no chain of links
        ops.rigidLink("beam", tags["C"], tags[follower])
    inertias = [SECTION["I"], SECTION["I_minor"]][:: -1 if model["kind"] == "plane" else 1]
    for row, member in enumerate(model["members"].values()):
        ops.geomTransf(
            "Linear", row + 1, *structure.axes[row, 2].tolist(), "-jntOffset", *structure.offsets[row].ravel().tolist()
        )
        section = SECTION["A"], MATERIAL["E"], MATERIAL["G"], SECTION["J"], *inertias
        ops.element("elasticBeamColumn", row + 1, *(tags[node] for node in member["nodes"]), *section, row + 1)
    ops.timeSeries("Constant", 1)
    ops.pattern("Plain", 1, 1)
    for load in model["cases"]["load"]["nodal"]:
        ops.load(tags[load["node"]], *(float(load.get(key, 0)) for key in ("fx", "fy", "fz", "mx", "my", "mz")))
    ops.constraints("Transformation")
    ops.numberer("Plain")
    ops.system("FullGeneral")
    ops.algorithm("Linear")
    ops.integrator("LoadControl", 1.0)
    ops.analysis("Static")
    assert ops.analyze(1) == 0
    return np.array([ops.nodeDisp(tag) for tag in tags.values()])[:, COMPONENTS[model["kind"]]]


@pytest.mark.parametrize("kind", ["plane", "grid", "space"])
def test_displacements(opensees, kind):
    model = bent(kind, analysis={"order": 1})
    model["cases"]["load"] = {"nodal": model["cases"]["load"]["nodal"]}
    expected = in_opensees(opensees, model)
    assert np.array([*solved(model).displacements.values()]) == approx(expected, abs=1e-10 * np.abs(expected).max())
