"""A patterned case: each part of its load lies only where it makes an effect worse.

The influence line decides, so nothing needs to know what a span is. A point load, or the load on a
node, comes and goes whole. A distributed load stops wherever the line changes sign.
"""

from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from plnframe.base.arrays import (
    Floats,
    Ints,
    Mask,
    largest,
    ragged,
    ratio,
    sum_by,
    times,
    unique_points,
)
from plnframe.frames.linear.response import Response
from plnframe.frames.linear.system import System
from plnframe.frames.recovery.diagrams import NOISE, QUANTITIES, quantities
from plnframe.frames.recovery.envelopes import (
    Effects,
    Extreme,
    FixedCase,
    Term,
    companions,
    places_of,
    rows_of,
)
from plnframe.frames.structure.frame import Structure
from plnframe.frames.structure.loads import (
    COUPLE,
    FORCE,
    RAMP,
    UNIFORM,
    Loading,
    MemberLoads,
    merged,
)
from plnframe.traffic.influence.lines import KNOTS, TO_POWERS, chunks, value_of, zeros_of
from plnframe.traffic.influence.unit_loads import (
    Components,
    HeldMembers,
    Sway,
    UnitLoads,
    smooth_lengths,
)
from plnframe.traffic.terms.one_lane import remembered

_VALUES_AT_ONCE = 200_000  # parts times effects, which bounds the memory
_CELLS_AT_ONCE = 6_000  # arrays of so many stay in the processor's cache
_FINER = 4  # parts of each smooth length, on a taper or a foundation, which gives six digits
_ROUND_OFF = 1e-12  # of the largest load, or of a part's length
_SLIGHT = 1e-4  # of a line's size on a part: a change of sign so slight adds only its square
_FAINT = 1e-9  # of an effect's largest part: one so far away need not be cut at its zeros
_SPARES = 2  # a section lies in no more parts than the two triangles of one load
_DECADES = 12  # of distances along a member, which are named to four digits
_DIGITS = 7  # to which the ends of a loaded length are rounded, as fractions of its part
# A cubic lies between the least and the greatest of its Bernstein coefficients.
_TO_BERNSTEIN = np.array([[3, 0, 0, 0], [3, 1, 0, 0], [3, 2, 1, 0], [3, 3, 3, 3]]) / 3

Pattern = tuple[tuple[int, float, float], ...]  # each part that is loaded, from one t to another


class LoadedSpans(Extreme, frozen=True, kw_only=True):
    """An extreme under a patterned case, with what is loaded for it.

    Each of `spans` is a member, as "AB", a length of one, as "AB (0 to 4)", a point load, as
    "AB (at 3)", or a node, as "node B".
    """

    spans: tuple[str, ...]


class _Parts(NamedTuple):
    """The loads on members, in order of members. A place in a part is t, from 0 to 1."""

    member: Ints
    start: Floats
    length: Floats  # zero for a point load
    sizes: Floats  # (part, kind of load): a force or a couple, or a load per length
    shape: Floats  # (part, 2): a factor on those sizes at its start, and its rise to the end


class _Columns(NamedTuple):
    """What the whole of each part's load would do to each effect, as cubics in t.

    The rows are the parts, then the loaded nodes, and last the spares. A part that a section lies
    in is cut there, and what is beyond the section goes in a spare row.
    """

    cubics: Floats  # (power, row, effect)
    shape: Floats  # (2, row, effect): the load per unit of t at the start, and its rise
    cut_part: Ints  # (spare, effect): or -1
    cut_at: Floats  # likewise: the t of the section in that part


class _Loaded(NamedTuple):
    """Lengths that are loaded, from one t to another of a row of `_Columns`."""

    row: Ints
    effect: Ints
    start: Floats
    end: Floats


def _kinds(structure: Structure) -> list[tuple[str, int]]:
    """Forces in each action, and couples in those that bend, as in `Components`."""
    actions = structure.actions.items()
    return [(name, entry) for name, action in actions for entry in range(1 + action.is_beam)]


def _point_parts(structure: Structure, loading: Loading) -> _Parts:
    kinds = _kinds(structure)
    loads = [loading.member_loads[action] for action, _ in kinds]
    loads = [
        own.where(own.order == FORCE - entry) for own, (_, entry) in zip(loads, kinds, strict=True)
    ]
    members, positions, _, values = map(np.concatenate, zip(*loads, strict=True))
    member, x, point = unique_points(members, positions)
    sizes = np.zeros((len(x), len(kinds)))
    np.add.at(sizes, (point, ragged(np.array([len(own.size) for own in loads]))[0]), values)
    return _Parts(member, x, 0 * x, sizes, np.tile([1.0, 0.0], (len(x), 1)))


def _distributed_parts(structure: Structure, loading: Loading) -> _Parts:
    """On each part the load keeps one direction, and its line is a cubic."""
    loads = {name: own.where(own.order >= UNIFORM) for name, own in loading.member_loads.items()}
    member, start, _ = unique_points(*merged(loads.values())[:2])
    end = np.where(np.diff(member, append=-1) == 0, np.roll(start, -1), structure.lengths[member])

    def at(x: Floats, *, after: bool) -> Floats:
        seen = member, x, np.full(len(x), after)
        sizes = np.column_stack(
            [
                0 * x if entry else loads[name].seen_from(*seen).intensity()
                for name, entry in _kinds(structure)
            ]
        )
        return np.asarray(sizes * (np.abs(sizes) > _ROUND_OFF * largest(sizes)))

    counts = np.maximum(np.ceil(_FINER * (end - start) / smooth_lengths(structure)[member]), 1)
    piece, rank = ragged(counts.astype(int) * (end > start))
    step = ((end - start) / counts)[piece]
    member, start, end = (
        member[piece],
        start[piece] + rank * step,
        end[piece] - (counts[piece] - 1 - rank) * step,
    )
    first, last = at(start, after=True), at(end, after=False)
    near, far = np.linalg.norm(first, axis=1), np.linalg.norm(last, axis=1)
    product, length = (first * last).sum(axis=1), end - start
    # A load that turns or reverses is two triangles, which meet at its zero if it has one.
    is_one = product >= (1 - _ROUND_OFF) * near * far
    is_reversed = ~is_one & (-product >= (1 - _ROUND_OFF) * near * far)
    zero = ratio(near, near + far)
    falls, rises = np.where(is_reversed, [zero, 1 - zero], 1) * length
    ones = np.ones(len(member))
    shapes = (
        (is_one & (near + far > 0), start, length, first + last, np.c_[zero, 1 - 2 * zero]),
        (~is_one, start, falls, first, np.c_[ones, -ones]),
        (~is_one, end - rises, rises, last, np.c_[0 * ones, ones]),
    )
    found = [[column[kept] for column in (member, *columns)] for kept, *columns in shapes]
    return _Parts._make(map(np.concatenate, zip(*found, strict=True)))


def _parts_of(structure: Structure, loading: Loading) -> _Parts:
    """In each member the distributed parts come first."""
    both = _distributed_parts(structure, loading), _point_parts(structure, loading)
    parts = _Parts._make(map(np.concatenate, zip(*both, strict=True)))
    order = np.lexsort((parts.start, parts.length == 0, parts.member))
    return _Parts._make(column[order] for column in parts)


class PatternedCase(Term):
    """A term, from the frame's response to the `whole` of a case."""

    def __init__(self, system: System, whole: Response, sway: Sway | None = None) -> None:
        self.structure = structure = whole.structure
        self.quantities, self._whole = quantities(structure), whole
        self._known: dict[Any, Floats] = {}
        self._in_words = np.empty(_DECADES * 10_001, object)  # by decade, and by four digits
        self._explanations: dict[Any, Extreme] = {}
        self._kinds, self._parts = _kinds(structure), _parts_of(structure, whole.loading)
        parts, nodal, held = self._parts, whole.loading.nodal, HeldMembers(system)
        self._nodes = nodes = np.flatnonzero(nodal.any(axis=1))
        # The loads that each row puts on two nodes, as cubics by (row, power, end, direction).
        part = np.arange(len(parts.member)).repeat(len(KNOTS))
        members, x = parts.member[part], parts.start[:, None] + parts.length[:, None] * KNOTS
        at_knots = held.on_nodes(members, held.end_forces(members, x.ravel(), self._loads_of(part)))
        at_knots = at_knots.reshape(-1, len(KNOTS), 2, nodal.shape[1])
        direct = np.zeros((len(nodes) + _SPARES, *at_knots.shape[1:]))
        direct[:-_SPARES, 0, 0] = times(structure.to_support[nodes], nodal[nodes])
        on_nodes = np.vstack([np.einsum("pk,rked->rped", TO_POWERS, at_knots), direct])
        ends = np.vstack([structure.ends[parts.member], np.c_[nodes, nodes], [[0, 0]] * _SPARES])
        is_reached, is_used = np.zeros(nodal.shape, bool), on_nodes.any(axis=(0, 1))
        np.logical_or.at(is_reached, ends, on_nodes.any(axis=1))
        self._solved, self._on_nodes = UnitLoads(held, is_reached, sway), on_nodes[:, :, is_used]
        self._numbers = self._solved.number[ends][:, is_used]
        shape = parts.shape * np.where(parts.length > 0, parts.length, 1)[:, None]
        self._shape = np.vstack([shape, np.tile([1.0, 0.0], (len(direct), 1))]).T

    def noise(self, name: str) -> float:
        return FixedCase(self._whole).noise(name)

    def worst(self, effects: Effects, signs: Floats) -> Floats:
        if effects.name in QUANTITIES:
            effects = self._plainest(effects)
        # One pass serves both signs, and the side of a point load stands in for the sign.
        sides = np.zeros(len(signs)) if effects.after is None else effects.after.astype(float)
        both = remembered(self._known, effects, sides, lambda some, _: self._adverse(some))
        least, greatest = np.reshape(both, (-1, 2)).T
        return np.asarray(np.where(signs > 0, greatest, least), float)

    def _plainest(self, effects: Effects) -> Effects:
        """The same effects, such that those which must be equal are asked about once."""
        name, (members, x, after) = effects.name, effects.points(self.structure)
        if not name.startswith(("moment", "deflection")):
            along = [action == QUANTITIES[name].action for action, _ in self._kinds]
            loaded = self._parts.member[self._parts.sizes[:, along].any(axis=1)]
            x = x * (np.isin(members, loaded) | self._solved.held.is_founded(effects))
        has_points = np.isin(members, self._parts.member[self._parts.length == 0])
        return Effects(name, members, x, after & has_points)

    def _adverse(self, effects: Effects) -> Floats:
        """The size of the least and of the greatest of each effect, (effect, side)."""
        found = np.zeros((len(effects.x), 2))
        for rows in self._chunks(len(found)):
            whole, cells, _, areas = _cut_at_zeros(self._columns(effects.taken(rows)))
            sizes = np.abs(whole)
            sizes.put(cells, np.abs(areas).sum(axis=0))
            found[rows] = (sizes.sum(axis=0)[:, None] + np.outer(whole.sum(axis=0), [-1, 1])) / 2
        return found

    def explained(self, effects: Effects, signs: Floats) -> list[Extreme]:
        """Every combination asks again about the same nodes, and the same ends of members."""
        sides = 1 if effects.after is None else 1 + effects.after
        return remembered(
            self._explanations,
            effects,
            signs * sides,
            lambda some, own: self._explained(some, np.sign(own)),
        )

    def _explained(self, effects: Effects, signs: Floats) -> list[Extreme]:
        names, found = companions(self.structure, effects.name), []
        for rows in self._chunks(len(signs)):
            some, forces = effects.taken(rows), {}
            columns, is_whole, pieces = self._loaded(some, signs[rows])
            for name in {effects.name, *names}:
                own = columns if name == effects.name else self._columns(some._replace(name=name))
                of_pieces = sum_by(pieces.effect, _areas(own, pieces), len(some.x))
                forces[name] = (_whole_areas(own) * is_whole).sum(axis=0) + of_pieces + 0.0
            spans = self._spans(self._in_parts(columns, is_whole, pieces), len(some.x))
            records = forces[effects.name].tolist(), places_of(some), rows_of(forces, names), spans
            found += [
                LoadedSpans(value=value, x=x, coincident=coincident, spans=own)
                for value, x, coincident, own in zip(*records, strict=True)
            ]
        return list(found)

    def arrangements(self, effects: Effects, signs: Floats) -> list[Pattern]:
        found = []
        for rows in self._chunks(len(signs)):
            loaded = self._in_parts(*self._loaded(effects.taken(rows), signs[rows]))
            ends = (np.round(t, _DIGITS).tolist() for t in (loaded.start, loaded.end))
            lengths = list(zip(loaded.row.tolist(), *ends, strict=True))
            found += _by_effect(lengths, loaded.effect, len(signs[rows]))
        return found

    def loading(self, arrangement: Pattern) -> Loading:
        parts, whole = self._parts, self._whole.loading
        rows, start, end = np.reshape(arrangement, (-1, 3)).T
        rows, is_part = rows.astype(int), rows < len(parts.member)
        nodal, nodes = np.zeros(whole.nodal.shape), self._nodes[rows[~is_part] - len(parts.member)]
        nodal[nodes] = whole.nodal[nodes]
        member, origin, length, sizes, shape = (column[rows[is_part]] for column in parts)
        slope = ratio(shape[:, 1], length)
        terms: dict[str, list[MemberLoads]] = {name: [] for name in whole.member_loads}
        for (action, entry), size in zip(self._kinds, sizes.T, strict=True):
            found = [(origin, COUPLE if entry else FORCE, size * (length == 0))]
            for t, sign in ((start[is_part], 1), (end[is_part], -1)):
                x = np.minimum(origin + t * length, self.structure.lengths[member])
                intensity = (shape[:, 0] + t * shape[:, 1]) * (length > 0)
                found += [(x, UNIFORM, sign * size * intensity), (x, RAMP, sign * size * slope)]
            terms[action] += [
                MemberLoads(member, x, np.full(len(x), order), value) for x, order, value in found
            ]
        return Loading(nodal, whole.settlement, {name: merged(own) for name, own in terms.items()})

    def _chunks(self, count: int) -> list[slice]:
        return chunks(count, max(_VALUES_AT_ONCE / len(self._on_nodes), 64))

    def _loads_of(self, parts: Ints) -> Components:
        return dict(zip(self._kinds, self._parts.sizes[parts].T, strict=True))

    def _columns(self, effects: Effects) -> _Columns:
        unit_effects, count = np.ascontiguousarray(self._solved.effects(effects).T), len(effects.x)
        cubics = np.empty((len(KNOTS), len(self._on_nodes), count))
        np.matmul(self._on_nodes, unit_effects[self._numbers], out=cubics.swapaxes(0, 1))
        columns = _Columns(
            cubics,
            self._shape[..., None].repeat(count, axis=2),
            np.full((_SPARES, count), -1),
            np.zeros((_SPARES, count)),
        )
        if effects.name in QUANTITIES:
            self._add_own_members(columns, effects)
        return columns

    def _add_own_members(self, columns: _Columns, effects: Effects) -> None:
        """Add what the loads on each effect's own member do between its ends."""
        parts, (members, x, after) = self._parts, effects.points(self.structure)
        first = np.searchsorted(parts.member, members)
        effect, rank = ragged(np.searchsorted(parts.member, members, "right") - first)
        part = first[effect] + rank
        gone, length = x[effect] - parts.start[part], parts.length[part]
        has_begun = gone > _ROUND_OFF * length
        is_before = has_begun | ((gone == 0) & (length == 0) & after[effect])
        # A part that holds the section ends there, and the rest of it is added in a spare row.
        cut = np.flatnonzero(has_begun & (gone < (1 - _ROUND_OFF) * length))
        t, spare = gone[cut] / length[cut], np.arange(len(cut)) - _SPARES
        spare -= np.searchsorted(effect[cut], effect[cut])
        columns.cut_part[spare, effect[cut]], columns.cut_at[spare, effect[cut]] = part[cut], t
        row, start = np.append(part, spare), np.append(np.zeros(len(part)), t)
        effect, part = np.append(effect, effect[cut]), np.append(part, part[cut])
        is_before, end = np.pad(is_before, (0, len(cut))), np.ones(len(part))
        end[cut] = t
        knots = start + (end - start) * KNOTS[:, None]
        point = np.tile(np.arange(len(part)), len(KNOTS))
        at = (parts.start[part] + parts.length[part] * knots).ravel()
        own = self._solved.held.effects(
            effects.taken(effect[point]), at, is_before[point], self._loads_of(part[point])
        )
        values = value_of(columns.cubics[:, part, effect], knots) + own.reshape(knots.shape)
        columns.cubics[:, row, effect] = TO_POWERS @ values
        (intensity, rise), width = self._shape[:, part], end - start
        columns.shape[:, row, effect] = width * (intensity + rise * start), width**2 * rise

    def _loaded(self, effects: Effects, signs: Floats) -> tuple[_Columns, Mask, _Loaded]:
        """The whole rows and the pieces that add more than round-off to each effect."""
        columns, noise = self._columns(effects), NOISE * self.noise(effects.name)
        whole, cells, ends, areas = _cut_at_zeros(columns)
        whole.put(cells, 0)
        row, effect = np.divmod(cells, len(signs))
        cell, piece = np.nonzero((signs[effect] * areas > noise).T)
        pieces = _Loaded(row[cell], effect[cell], ends[piece, cell], ends[piece + 1, cell])
        return columns, signs * whole > noise, pieces

    def _in_parts(self, columns: _Columns, is_whole: Mask, pieces: _Loaded) -> _Loaded:
        """The same as lengths of the parts themselves, in order of effects, and joined up."""
        whole = *np.nonzero(is_whole), np.zeros(is_whole.sum()), np.ones(is_whole.sum())
        row, effect, start, end = _Loaded._make(map(np.append, whole, pieces))
        for spare in range(-_SPARES, 0):
            part, at = columns.cut_part[spare, effect], columns.cut_at[spare, effect]
            is_spare = row == len(self._on_nodes) + spare
            width = np.select([is_spare, row == part], [1 - at, at], 1)
            start, end = (at * is_spare + width * t for t in (start, end))
            row = np.where(is_spare, part, row)
        return _joined(_Loaded(row, effect, start, end))

    @cached_property
    def _names(self) -> list[str]:
        """Those of the rows."""
        structure, names = self.structure, []
        for member, x, length, _, _ in zip(*self._parts, strict=True):
            name = structure.member_names[member]
            names.append(name if length else f"{name} (at {x:.4g})")
        return names + [f"node {structure.node_names[node]}" for node in self._nodes]

    def _in_four_digits(self, values: Floats) -> list[str]:
        """A large frame has millions of these, of which few differ, so each is written once."""
        longest = self.structure.lengths.max()
        powers = 10.0 ** (np.floor(np.log10(longest)) - np.arange(_DECADES) - 3)
        decade = np.minimum(np.searchsorted(-1000 * powers, -values), _DECADES - 1)
        cells = decade * 10_001 + np.rint(values / powers[decade]).astype(int)
        is_new = np.zeros(len(self._in_words), bool)
        is_new[cells] = True
        new = np.flatnonzero(is_new & ~self._in_words.astype(bool))
        rounded = new % 10_001 * powers[new // 10_001]
        self._in_words[new] = [f"{value:.4g}" for value in rounded.tolist()]
        return list(self._in_words[cells].tolist())

    def _spans(self, loaded: _Loaded, count: int) -> list[tuple[str, ...]]:
        """What is loaded for each effect, in words."""
        parts, (row, effect, start, end) = self._parts, loaded
        names = np.array(self._names, object)
        # The distributed parts of a member are joined up as fractions of it, under its first.
        spread = np.flatnonzero(np.isin(row, np.flatnonzero(parts.length)))
        member, origin, length, _, _ = _Parts._make(column[row[spread]] for column in parts)
        row, start, end = row.copy(), start.copy(), end.copy()
        row[spread] = np.searchsorted(parts.member, member)
        for t in (start, end):
            t[spread] = (origin + length * t[spread]) / self.structure.lengths[member]
        row, effect, start, end = _joined(_Loaded(row, effect, start, end))
        words, short = names[row], np.flatnonzero(end - start < 1 - _SLIGHT)
        lengths = self.structure.lengths[parts.member[row[short]]]
        starts, ends = (self._in_four_digits(t[short] * lengths) for t in (start, end))
        named = zip(words[short].tolist(), starts, ends, strict=True)
        words[short] = np.array([f"{name} ({near} to {far})" for name, near, far in named], object)
        return _by_effect(words.tolist(), effect, count)


def _cut_at_zeros(columns: _Columns) -> tuple[Floats, Ints, Floats, Floats]:
    """The effect of each whole row, (row, effect), and the cells whose lines change sign.

    Each of those is in four pieces, some of no length. Their ends, (5, cell), and their effects,
    (4, cell), are given too.
    """
    bernstein = np.tensordot(_TO_BERNSTEIN, columns.cubics, 1)
    above, below = bernstein.max(axis=0), -bernstein.min(axis=0)
    whole = _whole_areas(columns)
    size = np.maximum(above, below)
    least = np.maximum(_SLIGHT * size, _FAINT * size.max(axis=0))
    cells = np.flatnonzero(np.minimum(above, below) > least)
    ends, so_far = np.zeros((2, 5, len(cells)))
    ends[-1], so_far[-1] = 1, whole.take(cells)
    for part in chunks(len(cells), _CELLS_AT_ONCE):
        cubic, shape = _in_cells(columns, cells[part])
        one, two, three = np.fmax(np.fmin(zeros_of(cubic), 1), 0)
        low, high = np.minimum(one, two), np.maximum(one, two)
        ends[1:4, part] = np.minimum(low, three), three.clip(low, high), np.maximum(high, three)
        so_far[1:4, part] = _area_to(cubic, shape, ends[1:4, part])
    return whole, cells, ends, np.diff(so_far, axis=0)


def _in_cells(columns: _Columns, cells: Ints) -> list[Floats]:
    """The cubics and the shapes of some rows and effects, which are counted row by row."""
    return [own.reshape(len(own), -1).take(cells, axis=1) for own in columns[:2]]


def _whole_areas(columns: _Columns) -> Floats:
    """The effect of the whole load of each row, (row, effect)."""
    (intensity, rise), powers = columns.shape, np.arange(1, 5)
    areas = intensity * np.tensordot(1 / powers, columns.cubics, 1)
    if rise.any():
        areas += rise * np.tensordot(1 / (powers + 1), columns.cubics, 1)
    return np.asarray(areas)


def _areas(columns: _Columns, loaded: _Loaded) -> Floats:
    """The effect of each loaded length."""
    cubic, shape = _in_cells(columns, loaded.row * columns.cubics.shape[2] + loaded.effect)
    return _area_to(cubic, shape, loaded.end) - _area_to(cubic, shape, loaded.start)


def _area_to(cubic: Floats, shape: Floats, t: Floats) -> Floats:
    """The effect of each load from its start to t."""
    (intensity, rise), powers = shape, np.arange(1.0, 5)[:, None]
    areas = t * value_of(cubic * (intensity / powers), t)
    if rise.any():
        areas += rise * t**2 * value_of(cubic / (powers + 1), t)
    return np.asarray(areas)


def _joined(loaded: _Loaded) -> _Loaded:
    """The lengths in order of effects and rows, with those that meet made one."""
    cells = loaded.effect * (loaded.row.max(initial=0) + 1) + loaded.row
    order = np.argsort(2 * cells + loaded.start, kind="stable")
    row, effect, start, end = _Loaded._make(column[order] for column in loaded)
    is_new: Mask = (np.diff(row, prepend=-1) != 0) | (np.diff(effect, prepend=-1) != 0)
    is_new |= start - np.roll(end, 1) > _FAINT
    ends = np.maximum.reduceat(end, np.flatnonzero(is_new))
    return _Loaded(row[is_new], effect[is_new], start[is_new], ends)


def _by_effect(items: list[Any], effect: Ints, count: int) -> list[tuple[Any, ...]]:
    bounds = np.searchsorted(effect, np.arange(count + 1)).tolist()
    return [tuple(items[bounds[row] : bounds[row + 1]]) for row in range(count)]
