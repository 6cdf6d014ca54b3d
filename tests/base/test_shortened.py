import pytest
from plnframe.base.display import shortened

WARNING = "member 'rafter-12' is not checked in full, because its unbraced length takes in an unchecked section"


@pytest.mark.parametrize("width", range(40, len(WARNING)))
def test_a_message_is_cut_between_words(width):
    cut = shortened(WARNING, width)
    assert len(cut) <= width and cut.startswith("member 'rafter-12'")
    assert set(cut.split()) - set(WARNING.split()) == {"..."}


def test_a_long_name_keeps_both_its_ends():
    assert shortened("column-north-east-level-12", 15) == "column-n...l-12"
