"""Which influence surfaces of a deck are alike, so that a lane is placed on them only once.

Members that meet share many surfaces, and a symmetric deck has each up to four times. Vehicles run
both ways, so a lane does the same on a surface as the lane's mirror image does on the surface's.

A surface is known by checksums, which add up its ordinates with weights that differ all over the
plan. Each mirror image of the deck that is the deck itself gives another set of weights.
"""

import numpy as np

from plnframe.base.arrays import Floats, Mask, sum_by
from plnframe.frames.recovery.influence import Path
from plnframe.traffic.influence.lines import KNOTS, SAME_PLACE, Lines, value_of
from plnframe.traffic.roads.decks import Deck

_MIRRORS = np.array([[1, 1], [-1, 1], [1, -1], [-1, -1]])  # along the deck, and across it
_OFF_THE_DECK = [0.618, 0.739]  # of its size, from its middle: any place that no node favours
_ROUND_OFF = 2**20  # in the last bits of a float, which leaves ten digits


class Likeness:
    """The checksums of one deck."""

    def __init__(self, deck: Deck) -> None:
        structure, members, self._width = deck.structure, deck.chain.members, deck.offsets[-1]
        plan = np.zeros((*structure.ends.shape, 2))  # (member, end, along or across)
        plan[deck.cross_beams] = deck.beam_ends[..., :2]
        for girder, offset in zip(deck.girders, deck.offsets, strict=True):
            far_ends = girder.stations[:-1] + girder.stations[1:] - girder.starts
            plan[girder.members, :, 0] = np.c_[girder.starts, far_ends]
            plan[girder.members, :, 1] = offset
        ends = [girder.stations[[0, -1]] for girder in deck.girders]
        middle = np.array([np.min(ends) + np.max(ends), self._width]) / 2
        plan = (plan - middle) / (2 * np.abs(plan[members] - middle).max(axis=(0, 1)))
        weights = 1 / (_OFF_THE_DECK + _MIRRORS[:, None, None] * plan).prod(axis=-1)
        # The heights and the supports decide what a wheel or the slab rests on.
        nodes = structure.ends[members]
        marks = 2 + deck.is_supported[nodes] + np.sin(structure.coordinates[nodes, 2] / self._width)
        of_deck = (weights[:, members] * marks).prod(axis=-1).sum(axis=-1)
        is_symmetric = np.isclose(of_deck, of_deck[0], rtol=SAME_PLACE, atol=0)
        self._weights, self._senses = weights[is_symmetric], _MIRRORS[is_symmetric, 1:]

    def checksums(self, path: Path, lines: Lines) -> Floats:
        """Of the ordinates along a path, and of their squares: (2, mirror, line).

        Each piece counts at two places, so a sliver counts as much as any other.
        """
        t = lines.lengths * KNOTS[1:3, None, None]
        ordinates = value_of(lines.cubics, t) * (lines.lengths > SAME_PLACE * lines.reach)
        starts = lines.breaks[:, :-1]
        step = np.searchsorted(path.stations[1:-1], starts + lines.lengths / 2)
        fraction = (starts - path.stations[step] + t) / np.diff(path.stations)[step]
        at_ends = self._weights[:, path.members]
        at_ends = np.where(path.backwards[:, None], at_ends[..., ::-1], at_ends)
        # Each member's two ends share what lies on it.
        cells = (step + len(path.members) * np.arange(len(lines))[:, None]).ravel()
        shares = [
            [sum_by(cells, own.sum(axis=0).ravel(), len(lines) * len(path.members)) for own in ends]
            for values in (ordinates, ordinates**2)
            for ends in [(values * (1 - fraction), values * fraction)]
        ]
        by_end = np.reshape(shares, (2, 2, len(lines), -1))
        return np.asarray(np.einsum("sme,kelm->ksl", at_ends, by_end))

    def keys(self, checksums: Floats, signs: Floats, across: Floats, at_piers: Mask) -> list[bytes]:
        """One for each surface times its sign, with a lane at a distance across.

        Of the mirror images, the same one is chosen whichever is given.
        """
        sums, sizes = signs * checksums[0] + 0.0, np.sqrt(checksums[1])
        places = 2 + self._senses * (across / self._width - 0.5)
        chosen = (sums + sizes * places).argmax(axis=0), np.arange(len(signs))
        numbers = np.column_stack([sums[chosen], sizes[chosen], places[chosen], at_piers])
        rounded = (numbers.view(np.int64) + _ROUND_OFF // 2) // _ROUND_OFF
        return list(rounded.view(f"V{rounded[0].nbytes}")[:, 0].tolist())
