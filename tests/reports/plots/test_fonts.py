import warnings

import plnframe
import pytest
from matplotlib import font_manager
from matplotlib.text import Text
from support import ROOT

PORTAL = (ROOT / "decks" / "portal.toml").read_text()


def structure_of(title):
    return plnframe.plot(plnframe.read(PORTAL.replace('"Portal"', f'"{title}"').encode()))


def test_letters_that_the_house_font_lacks_come_from_another():
    with warnings.catch_warnings(action="error"):
        figure = structure_of("إطار")
    (heading,) = (text for text in figure.findobj(Text) if "إطار" in text.get_text())
    house, other = (font_manager.get_font(font_manager.findfont(name)) for name in heading.get_fontfamily())
    assert not house.get_char_index(ord("ط")) and other.get_char_index(ord("ط"))


def test_a_letter_that_no_font_has_is_named(monkeypatch):
    monkeypatch.setattr(font_manager, "findSystemFonts", list)
    with pytest.warns(UserWarning, match="no installed font has these letters.*刚"):
        structure_of("刚")
