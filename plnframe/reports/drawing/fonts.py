"""Installed fonts for the letters that the house font lacks, such as Chinese or Arabic ones."""

from contextlib import suppress
from functools import cache

from matplotlib import font_manager

HOUSE_FONT = "serif"


@cache
def fonts_for(letters: frozenset[str]) -> tuple[list[str], str]:
    """The families to draw with, in order, and the letters that none of them has."""
    house = font_manager.findfont(font_manager.FontProperties(family=[HOUSE_FONT]))
    families, missing = [HOUSE_FONT], letters - _letters_in(house, letters)
    if not missing:
        return families, ""
    # matplotlib's own list is made once, and so lacks any font that was installed since.
    bundled = {entry.fname for entry in font_manager.fontManager.ttflist if "DejaVu" in entry.name}
    found = {
        path: _letters_in(path, missing)
        for path in sorted({*font_manager.findSystemFonts(), *bundled})
    }
    while missing and found:
        best = max(found, key=lambda path: len(found[path] & missing))
        if not found[best] & missing:
            break
        font_manager.fontManager.addfont(best)
        families.append(font_manager.get_font(best).family_name)
        missing -= found[best]
    return families, "".join(sorted(missing))


def _letters_in(path: str, letters: frozenset[str]) -> frozenset[str]:
    with suppress(OSError, RuntimeError):  # a damaged font has none
        font = font_manager.get_font(path)
        if font.scalable:
            return frozenset(letter for letter in letters if font.get_char_index(ord(letter)))
    return frozenset()
