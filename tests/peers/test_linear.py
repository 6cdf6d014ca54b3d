"""First-order results of random frames against OpenSeesPy."""

import numpy as np
import pytest
from models import analysed
from opensees_model import UNSUPPORTED, OpenSeesModel, within_reach
from random_frames import COMPONENTS, KINDS, random_frame


def differences(opensees, kind, seed):
    """Each as a fraction of the largest value of its sort: translation, rotation, force or moment."""
    model = within_reach(random_frame(kind, seed, UNSUPPORTED)) | {"analysis": {"order": 1}}
    result, is_rotation, found = analysed(model), np.array(COMPONENTS[kind]) >= 3, {}
    for case in model["cases"]:
        for table, rows in OpenSeesModel(opensees, model, case).solve().items():
            ours = np.reshape([getattr(result.cases[case], table)[name] for name in rows], (-1, len(is_rotation)))
            theirs = np.reshape(list(rows.values()), ours.shape)
            for sort, columns in (("linear", ~is_rotation), ("angular", is_rotation)):
                found[case, table, sort] = np.abs(ours - theirs)[:, columns].max() / np.abs(theirs[:, columns]).max()
    return found


@pytest.mark.parametrize("seed", range(40))
@pytest.mark.parametrize("kind", KINDS)
def test_displacements_reactions_and_end_forces(opensees, kind, seed):
    assert {key: value for key, value in differences(opensees, kind, seed).items() if not value < 1e-8} == {}
