"""Links and offsets are drawn where they are, and stay joined to their members in a deflected shape."""

import numpy as np
from models import solved
from plnframe.reports.frame.scene import scene_of, shape_of
from pytest import approx
from samples.rigid_arms import bent


def test_arms_and_releases_are_in_the_scene():
    scene = scene_of(solved(bent(members={"DC": {"releases": [[], ["shear"]]}})).solved.structure)
    assert scene.arms[:, 1, :2] == approx(np.array([[5.5, 4.4], [5, 5], [0, 3.7], [0.3, 4.2], [5.3, 4.5]]))
    assert scene.segments[1, :, :2] == approx(np.array([[0.3, 4.2], [5.3, 4.5]]))
    assert np.argwhere(scene.releases).tolist() == [[2, 1]]


def test_the_deflected_shape_has_no_gaps():
    shape = shape_of(solved(bent("space")).solved, 4)
    first, second = np.nonzero(np.linalg.norm(shape.points[:, None] - shape.points, axis=2) < 1e-9)
    assert (shape.member[first] != shape.member[second]).sum() >= 14
    assert shape.moves[first] == approx(shape.moves[second], abs=1e-10)
