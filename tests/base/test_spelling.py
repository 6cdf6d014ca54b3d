import pytest
from plnframe.base.spelling import suggestion


@pytest.mark.parametrize(
    "pair",
    [
        "stiff_clay soft_clay", "uz uy", "I_major I_minor", "W14X49 W14X48", "W14X488 W14X48", "Lcx Lcz", "Fu Fy",
        "Iy I", "local_w local_x", "+x -x", "x -x", "windx windy", "wind_e wind_w", "beamA beamB", "ABCD ABCE",
        "col12 col13", "1_12 11_2", "1.2D 12D", "D-W D+W", "A' A", "unbraced braced", "asymmetric symmetric",
        "exterior interior", "single_web_angle double_web_angle", "momenty moment", "moment_minor moment",
        "strain100 strain50", "\u03b1 \u03b2", "roller roll",
    ],
)  # fmt: skip
def test_a_word_of_another_meaning_is_never_suggested(pair):
    for written, known in (pair.split(), pair.split()[::-1]):
        assert suggestion(written, [known]) == f"Choose from {known}."


@pytest.mark.parametrize(
    "pair",
    [
        "Fx fx",
        "self-weight self_weight",
        "softclay soft_clay",
        "I_mnior I_minor",
        "PINED pinned",
        "colum12 column12",
        "nodes node",
        "rectengle rectangle",
    ],
)
def test_a_slip_is_corrected(pair):
    written, known = pair.split()
    assert suggestion(written, ["fy", known, "sand"]) == f"Did you mean '{known}'?"


def test_a_slip_of_two_words_is_not_guessed():
    assert suggestion("bean", ["beam", "bear"], "Define it.") == "Define it."
