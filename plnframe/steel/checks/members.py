"""The check of every member's strength: its ratio, what is left out, and what is assumed."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cached_property, partial
from math import ceil

import numpy as np

from plnframe.base.arrays import Floats, Ints, Mask
from plnframe.base.display import listed
from plnframe.base.findings import Fault
from plnframe.base.sheet import Step
from plnframe.frames.bracing import Bracing
from plnframe.frames.recovery.diagrams import Diagrams
from plnframe.frames.recovery.search import first_of_each
from plnframe.frames.result import FrameResult
from plnframe.model.braces import FLANGES
from plnframe.model.schema import Member
from plnframe.steel.checks.collectors import collector_forces, with_collector_forces
from plnframe.steel.checks.earthquakes import bounds_together
from plnframe.steel.checks.governing import (
    Governing,
    Point,
    governing_points,
    net_area_steps,
    write_out,
)
from plnframe.steel.checks.lengths import LB_BOTTOM, LB_TOP, LCX, LCY, UnbracedLengths
from plnframe.steel.checks.out_of_plane import falls_sideways
from plnframe.steel.checks.parts import GrossSection, Part, available, can_tip, parts_of
from plnframe.steel.checks.peaks import force_diagrams
from plnframe.steel.checks.records import GREATEST_RATIO, Available, Forces, MemberCheck
from plnframe.steel.checks.remedies import (
    GoverningLength,
    bracing_remedies,
    governing_length,
    to_hold,
)
from plnframe.steel.checks.strengths import Strengths
from plnframe.steel.combinations import patterned_cases
from plnframe.steel.direct_analysis import STIFFNESS_FACTOR
from plnframe.steel.patterns.compression import Amplification
from plnframe.steel.patterns.forces import PatternedForces, Searched, searched_loads
from plnframe.steel.sections import shapes_of
from plnframe.steel.specification.braces import point_brace
from plnframe.steel.specification.d_tension import LEAST_NET_AREA_RATIO
from plnframe.steel.specification.f_flexure import WITH_TOES
from plnframe.steel.specification.gh_shear_combined import LARGE_AXIAL_RATIO
from plnframe.steel.specification.sheet import Basis

_WORDS = {
    "compression": "compression", "moment": "bending", "shear": "shear",
    "moment_minor": "minor-axis bending", "shear_minor": "minor-axis shear",
}  # fmt: skip
_PLUMB = np.cos(np.radians(1))  # a strut that leans less is not bent by its weight
# Of the strength in bending: a member that uses less is not tipped over for want of a held end.
_HARDLY_BENT = 0.1
# the L/r that the user notes advise
_MOST_SLENDER = {"compression": (200, "E2"), "tension": (300, "D1")}


_ROWS_AT_ONCE = 50_000  # stretches of diagrams in one search, which bounds the memory


class MemberChecks:
    """The checks of a frame whose cases are all solved, and are all for strength.

    `checks` has a record for each member. `points` has the governing place of each member that has
    a Part, and `greatest` the greatest size of each force in each member, (member,).
    """

    def __init__(self, result: FrameResult, basis: Basis) -> None:
        self.problem = result.problem
        ways = [(name, way) for name, case in result.cases.items() for way in case.every_sign]
        self.combinations = [name for name, _ in ways]
        self.shapes = shapes_of(self.problem.model)
        self.parts = parts_of(self.problem, self.shapes, basis)
        self._responses = [way for _, way in ways]
        round_off = max(case.solved.force_round_off for case in result.cases.values())
        self._moment_round_off = round_off * float(self.problem.structure.length_scale.max())
        self.for_solving: list[Searched] = []  # patterns that do not superpose
        self.patterned: PatternedForces | None = None
        self._origin: Ints = np.arange(len(ways))[:, None].repeat(len(self.parts), axis=1)
        gathered = collector_forces(result, self.combinations, self._responses)
        diagrams, bracing = self._whole_load(result, gathered)
        if patterned_cases(self.problem.model):
            diagrams = self._with_patterns(result, bracing, diagrams)
        if self.patterned:  # the braces must hold with each member at its worst in any pattern
            added = gathered - self.patterned.added_compression(self.combinations)
            whole, bracing = bracing, self._bracing(added)
            # Patterns go by unbraced lengths, so they are found again if those have grown.
            is_space = self.problem.structure.kind == "space"
            if is_space and not np.array_equal(whole.at_flanges, bracing.at_flanges):
                diagrams, _ = self._whole_load(result, gathered)
                diagrams = self._with_patterns(result, bracing, diagrams)
        if (is_turned := self.problem.structure.sections.is_turned).any():
            diagrams = _about_minor_axes(diagrams, is_turned)
            self.greatest = _greatest_forces(diagrams)
        signs = bounds_together(self.problem, self.combinations)
        self.strengths = self._strengths(bracing, diagrams, signs)
        self.lengths = self.strengths.lengths
        # Where a member of a part needs the greatest Ae/Ag, if it passes with the whole area.
        self._net_area_needed: dict[tuple[int, Part], Point] = {}
        parts = {member: part for member, part in enumerate(self.parts) if isinstance(part, Part)}
        self.points = dict(zip(parts, self.governing_points(list(parts.items())), strict=True))
        self.checks = [
            self._check(member, *entry)
            for member, entry in enumerate(self.problem.model.members.items())
        ]

    def _whole_load(self, result: FrameResult, gathered: Floats) -> tuple[Diagrams, Bracing]:
        """With every span loaded, and with the tensions that collectors have `gathered`."""
        diagrams = force_diagrams(self._responses)
        self.greatest = _greatest_forces(diagrams)
        bracing = self._bracing(gathered)
        if gathered.any():
            diagrams = with_collector_forces(diagrams, result, gathered, bracing)
            self.greatest = _greatest_forces(diagrams)
        return diagrams, bracing

    def _bracing(self, added_tensions: Floats) -> Bracing:
        moments = {"major": self.greatest["moment"], "minor": self.greatest["moment_minor"]}
        return Bracing(self.problem.structure, self._responses, moments, added_tensions)

    def _strengths(
        self, bracing: Bracing, diagrams: Diagrams, signs: Sequence[list[int]] = ()
    ) -> Strengths:
        model = self.problem.model
        lengths = UnbracedLengths(model, bracing, diagrams, self._origin, signs)
        return Strengths(
            self.parts, lengths, [own.net_area_ratio for own in model.members.values()]
        )

    def _with_patterns(self, result: FrameResult, bracing: Bracing, solved: Diagrams) -> Diagrams:
        rows = np.flatnonzero(solved.loading == 0)
        rough = self._strengths(bracing, solved.taken(rows, solved.member[rows]))
        superposed, self.for_solving = searched_loads(result, self.combinations, solved, rough)
        if not superposed:
            return solved
        self.patterned = PatternedForces(solved, superposed, Amplification(result, bracing))
        if not getattr(self.problem, "unloaded", None):  # or they are solved already
            self.for_solving += self.patterned.for_solving
        self._origin = self.patterned.origin
        self.greatest = _greatest_forces(self.patterned.diagrams)
        return self.patterned.diagrams

    def _loading(self, member: int, point: Point) -> tuple[str, tuple[str, ...]]:
        """The combination at a point, and the spans that its pattern leaves unloaded."""
        name = self.combinations[self._origin[point.combination, member]]
        if self.patterned and point.combination >= len(self.combinations):
            return name, self.patterned.unloaded(point.combination, member)
        return name, getattr(self.problem, "unloaded", {}).get(name, ())

    def governing_length(self, member: int) -> GoverningLength | None:
        """The unbraced length that most lowers its strength. A tie has none, nor has a load."""
        check, is_compressed = self.checks[member], self.greatest["compression"][member] > 0
        if self.problem.model.members[check.member].leaning:
            return None
        point = self.points[member][0]
        return governing_length(self.lengths, check, point, is_compressed=is_compressed)

    def remedies(self) -> Iterator[Fault]:
        """The keys that would brace the members which fail on a length that was assumed."""
        failing = {
            check.member: self.governing_length(member)
            for member, check in sorted(
                enumerate(self.checks), key=lambda own: -(own[1].ratio or 0)
            )
            if check.fails
        }
        units = self.problem.model.units
        return bracing_remedies(self.lengths, failing, units.length if units else "")

    def governing_points(self, trials: list[tuple[int, Part]]) -> list[tuple[Point, Point]]:
        """For each member, if it were made of the part beside it: the peak of its interaction, and
        of its shear.
        """
        at_once = max(1, _ROWS_AT_ONCE * len(self.parts) // len(self.lengths.diagrams.member))
        found = [
            points
            for first in range(0, len(trials), at_once)
            for points in governing_points(self.strengths, trials[first : first + at_once])
        ]
        for trial, (combined, shear, needed) in zip(trials, found, strict=True):
            if needed.ratio > 0 and max(combined.ratio, shear.ratio) <= GREATEST_RATIO:
                self._net_area_needed[trial] = needed
        return [(combined, shear) for combined, shear, _ in found]

    def _check(self, member: int, name: str, given: Member) -> MemberCheck:
        section, part = str(given.section), self.parts[member]
        shape = self.shapes[section]
        blank = MemberCheck(member=name, section=section, shape=shape.name if shape else "")
        if isinstance(part, str):
            return replace(blank, not_checked=(part,))
        check = self._with_ratios(blank, member, part)
        is_tie = not any(self.greatest[force][member] for force in _WORDS)
        if not isinstance(part, GrossSection) or is_tie:
            gaps = tuple(dict.fromkeys(self.gaps(member, part)))
            return replace(blank if gaps and not check.ratio else check, not_checked=gaps)
        if not check.fails:  # a bound that is met proves nothing
            return replace(blank, not_checked=(part.reason,))
        gap = f"all but axial force on the gross area: {part.reason}"
        return replace(check, flange=None, Cb=None, not_checked=(gap,))

    def _with_ratios(self, blank: MemberCheck, member: int, whole: Part) -> MemberCheck:
        combined, shear = self.points[member]
        part = combined.part  # the section there, if it tapers
        segment = combined.segment
        # at a pin, its sign would be an accident
        is_bent = abs(combined.forces.moment) > self._moment_round_off
        flange = self.strengths.flange_in_compression(
            segment, combined.forces.moment if is_bent else 0.0
        )
        compression, in_compression = self.strengths.compression(segment, part)
        flexure, in_flexure, fixed_cb = self.strengths.flexure(
            segment, part, flange, combined.combination
        )
        strengths = {
            "compression": compression,
            "tension": self.strengths.tension(segment, part),
            "moment": flexure,
            "moment_minor": self.strengths.minor_flexure(segment, part),
            **shear.part.shears,
        }
        if self.problem.structure.sections.is_turned[member]:
            strengths |= {"moment": None, "shear": None}
        elif self.problem.structure.kind == "plane":
            strengths |= {"moment_minor": None, "shear_minor": None}
        if self.problem.structure.one_way[member] > 0:
            strengths["compression"] = None
        found = Governing(combined, shear, strengths)
        point = found.point
        weakest = {"compression": in_compression, "moment": in_flexure}
        borrowed = {force for force, weaker in weakest.items() if weaker.shape != part.shape}
        notes = self._notes(member, found, flange, borrowed, takes_cb=fixed_cb is None)
        combination, unloaded = self._loading(member, point)
        for_cb = self.lengths.moments_for_cb(combined.combination, segment, flange)
        return replace(
            blank,
            ratio=point.ratio,
            equation=found.equation,
            combination=combination,
            unloaded=unloaded,
            x=point.x,
            forces=point.forces,
            available=Available(
                **{force: strength.available for force, strength in strengths.items() if strength}
            ),
            interaction_ratio=combined.ratio,
            shear_ratio=shear.ratio if strengths["shear"] or strengths["shear_minor"] else None,
            lengths=self.lengths.of(segment),
            flange=FLANGES[flange],
            Cb=fixed_cb or float(self.lengths.cb[combined.combination, segment, flange]),
            is_Cb_given=not np.isnan(self.lengths.given_cb[segment]),
            notes=tuple(notes),
            steps=partial(self._steps, member, whole, found, None if fixed_cb else for_cb),
        )

    def _steps(
        self, member: int, whole: Part, found: Governing, for_cb: list[float] | None
    ) -> list[Step]:
        place = partial(self._place, member)
        steps = write_out(found, for_cb, place, is_tapered=len(whole.sections) > 1)
        steps += self._brace_steps(member, whole)
        if needed := self._net_area_needed.get((member, whole)):
            forces, strengths = needed.forces, self.strengths
            flange = strengths.flange_in_compression(needed.segment, forces.moment)
            major = strengths.moments(needed.segment, needed.part, flange)[needed.combination]
            minor = available(strengths.minor_flexure(needed.segment, needed.part))
            bending = abs(forces.moment) / major + abs(forces.moment_minor) / minor
            steps += net_area_steps(needed, bending, place(needed))
        return steps

    def _brace_steps(self, member: int, part: Part) -> list[Step]:
        """What each of its stated braces needs, at its greatest forces and their least spacing."""
        stated = self.problem.model.members[self.problem.structure.member_names[member]].bracing
        segments, diagrams = self.lengths.segments_of(member), self.lengths.diagrams
        spacings = self.lengths.values[segments, LB_TOP:]
        spacings = spacings[(spacings > 0) & ~self.lengths.is_assumed[segments, LB_TOP:]]
        force, moment = (float(self.greatest[name][member]) for name in ("compression", "moment"))
        ho = min(section.shape.ho for section in part.sections)
        if not (stated and len(spacings) and ho and (force or moment)):
            return []
        moments = diagrams.values["moment"][np.isin(diagrams.member, segments)]
        is_reversed = min(moments.max(), -moments.min()) > self._moment_round_off
        spacing, cd = float(spacings.min()), 2.0 if is_reversed else 1.0
        return point_brace(part.basis, spacing, Pr=force, Mr=moment, ho=ho, Cd=cd).steps()

    def _place(self, member: int, point: Point) -> str:
        """Among lines that are worked in inches, a place must give the model's unit."""
        units = self.problem.model.units
        x = f"{point.x:.5g} {units.length}" if units else f"{point.x:.5g}"
        name, unloaded = self._loading(member, point)
        return f"at x = {x} under '{name}'" + (
            f", unloaded on {listed(unloaded)}" if unloaded else ""
        )

    def gaps(self, member: int, part: Part) -> Iterator[str]:
        """What is left out for a member of this part, after its strengths are found.

        An absent force needs no check.
        """
        sections, segments = part.sections, self.lengths.segments_of(member)
        for force, words in _WORDS.items():
            if self.greatest[force][member] > 0:
                reasons = [own.gaps[force] for own in (part, *sections) if force in own.gaps]
                if reasons and force == "compression" and part.shape.form == "double_angle":
                    # Its connectors may be close enough for this member, though not for another.
                    lengths = self.lengths.values[segments, :LB_TOP].tolist()
                    reasons = [] if all(part.compression(*own) for own in lengths) else reasons
                if reasons:
                    yield f"{words}: {reasons[0]}"
                elif force == "compression" or (force == "moment" and _may_tip(part)):
                    for segment in segments:
                        doubts = self.strengths.doubts(segment, force)
                        yield from (f"buckling: {doubt}" for doubt in doubts)
        for segment in segments:
            yield from self._loose_runs(member, segment, part)
        if part is self.parts[member]:
            yield from self._out_of_plumb(member)
        if self.greatest["compression"][member] > 0 and self._sags_unseen(member):
            yield (
                "bending: a one-way member is analysed as straight, and this one sags under its "
                "own weight"
            )
        if (torque := self.greatest["torsion"][member]) > 0:
            most = (
                0 if isinstance(part, GrossSection) else min(s.negligible_torque for s in sections)
            )
            if torque > most:
                yield f"torsion: it reaches {torque:.3g}, and only {most:.3g} can be neglected"
        needed = self._net_area_needed.get((member, part))
        if needed and needed.ratio > LEAST_NET_AREA_RATIO * GREATEST_RATIO:
            least = min(ceil(100 * needed.ratio / GREATEST_RATIO) / 100, 1)
            hint = (
                ", which is 0.75 for a threaded rod" if needed.part.shape.form == "circle" else ""
            )
            hint = "" if isinstance(part, GrossSection) else hint
            yield f"tension rupture: it needs Ae/Ag of {least:.2f}: give net_area_ratio{hint}"

    def _loose_runs(self, member: int, segment: int, part: Part) -> Iterator[str]:
        """Chapters E and F are for a length that is continuous, and is held at its ends.

        The analysis itself finds elastic buckling in sway.
        """
        lengths = self.lengths
        has_hinge, ends_unheld = lengths.has_hinge[segment], lengths.ends_unheld[segment]
        if not (has_hinge.any() or ends_unheld.any()):
            return
        force, section = self.greatest["compression"][member], part.sections[0]
        strength = available(self.strengths.compression(segment, section)[0])
        if has_hinge[:LB_TOP].any() and force > LARGE_AXIAL_RATIO * strength:
            yield "buckling: there is a hinge within its unbraced length: give Lcx and Lcy"
        unheld, moment = [], self.greatest["moment"][member]
        sideways = LCX if lengths.structure.sections.is_turned[member] else LCY
        if ends_unheld[sideways] and force > 0 and self._falls_sideways[member]:
            unheld += lengths.nodes_to_brace(segment, sideways)
        on_edge = sideways == LCX and section.shape.Iy > section.shape.Ix
        for flange, length in (
            enumerate((LB_TOP, LB_BOTTOM)) if on_edge or _may_tip(section) else ()
        ):
            strength = self.strengths.moments(segment, section, flange).min()
            if on_edge:
                moment = self.greatest["moment_minor"][member]
                strength = available(self.strengths.minor_flexure(segment, section))
            is_bent = moment > _HARDLY_BENT * strength
            # A chord that is modelled with a pin at each panel point is bent only by its weight.
            if has_hinge[length] and (is_bent or (moment > 0 and has_hinge[:LB_TOP].any())):
                nodes = lengths.nodes_to_brace(segment, length)
                remedy = f"give Lb, or {to_hold(nodes)}" if nodes else "give Lb"
                yield f"buckling: there is a hinge within its unbraced length: {remedy}"
            if ends_unheld[length] and is_bent:
                unheld += lengths.nodes_to_brace(segment, length, only_ends=True)
        if unheld:
            yield f"buckling: it is free out of plane: {to_hold([*dict.fromkeys(unheld)])}"

    def _out_of_plumb(self, member: int) -> Iterator[str]:
        """A plane frame has no notional loads out of its plane (C2.2b). At joints that nothing
        holds, they would bend a strut whose compression amplifies them, and may fail it.
        """
        point, lengths = self.points[member][0], self.lengths
        part, segment, force = point.part, point.segment, -point.forces.axial
        is_turned = lengths.structure.sections.is_turned[member]
        sideways = LCX if is_turned else LCY
        strength = available(self.strengths.compression(segment, part)[0])
        is_strut = force > LARGE_AXIAL_RATIO * strength and point.ratio <= GREATEST_RATIO
        if not (lengths.out_of_plane and is_strut) or lengths.is_given[segment, sideways]:
            return
        if not (moment := self._notional_moments[segment]):
            return
        inertia, bending = part.shape.Iy, available(self.strengths.minor_flexure(segment, part))
        if is_turned:
            inertia, bending = part.shape.Ix, self.strengths.moments(segment, part, 0).min()
        euler = np.pi**2 * part.steel.E * inertia / lengths.values[segment, sideways] ** 2
        reserve = 1 - part.basis.alpha * force / (STIFFNESS_FACTOR * euler)  # 1 / B1, Eq A-8-3
        if 8 / 9 * moment / bending > (GREATEST_RATIO - point.ratio) * reserve:  # Eq H1-1a
            nodes = to_hold(lengths.nodes_to_brace(segment, sideways))
            yield f"buckling: notional loads out of plane may fail it: make it stronger, or {nodes}"

    @cached_property
    def _notional_moments(self) -> Floats:
        loads = np.max([np.abs(own).max(axis=1) for own in self.problem.notional.values()], axis=0)
        return self.lengths.sideways_moments(loads)

    @cached_property
    def _falls_sideways(self) -> Mask:
        lengths, strengths = self.lengths, self.strengths
        bending_ratios = np.zeros(len(self.parts))
        for member, (point, _) in self.points.items():
            flange = strengths.flange_in_compression(point.segment, point.forces.moment)
            moments = strengths.moments(point.segment, point.part, flange)
            bending_ratios[member] = abs(point.forces.moment) / moments[point.combination]
        assert lengths.out_of_plane  # or no end would be unheld
        return falls_sideways(self.problem.model, lengths.out_of_plane, self.parts, bending_ratios)

    def _sags_unseen(self, member: int) -> bool:
        """Whether it is a compression-only strut, not plumb, whose weight the analysis puts at its
        nodes.
        """
        structure, model = self.problem.structure, self.problem.model
        if structure.one_way[member] >= 0 or abs(structure.axes[member, 0, structure.up]) > _PLUMB:
            return False
        return any(case.self_weight for case in model.cases.values())

    def _notes(
        self, member: int, found: Governing, flange: int, borrowed: set[str], *, takes_cb: bool
    ) -> Iterator[str]:
        """`borrowed` has the forces whose strength is that of another section in the run."""
        acts = {force for force, sizes in self.greatest.items() if sizes[member] > 0}
        segment = found.combined.segment
        lengths, part = self.lengths.values[segment], found.combined.part
        tips = "moment" in acts and can_tip(found.strengths["moment"])
        yield from self.lengths.notes(
            segment, flange, is_compressed="compression" in acts, can_tip=tips and takes_cb
        )
        yield from self._assumptions(found, acts, has_fixed_cb=tips and not takes_cb)
        for force in sorted(borrowed & acts):
            yield (
                f"In {_WORDS[force]}, the weakest section in its unbraced length is taken for the "
                "whole length."
            )
        is_on_soil = any(
            a.foundation.supports[member]
            for a in self.problem.structure.actions.values()
            if a.foundation
        )
        if is_on_soil and self.lengths.is_assumed[segment].any():
            yield (
                "Its foundation is not counted as a brace. Give its unbraced lengths if it is one."
            )
        sense = "compression" if "compression" in acts else "tension"
        most, clause = _MOST_SLENDER[sense]
        slenderness = max(lengths[LCX] / part.shape.rx, lengths[LCY] / part.shape.ry)
        if part.shape.form == "angle" and min(lengths[LCX], lengths[LCY]) > 0:
            slenderness = max(lengths[LCX], lengths[LCY]) / part.shape.rz
        axial_ratio = self.greatest[sense][member] / available(found.strengths[sense])
        is_axial = axial_ratio > found.combined.ratio / 2  # and so not a beam
        is_rod = part.shape.form == "circle" and sense == "tension"  # which D1 leaves out
        if is_axial and slenderness > most and not (is_rod or isinstance(part, GrossSection)):
            yield (
                f"Its slenderness is {slenderness:.0f}, and {clause} advises at most {most} in "
                f"{sense}."
            )

    def _assumptions(
        self, found: Governing, acts: set[str], *, has_fixed_cb: bool
    ) -> Iterator[str]:
        """What the model does not say of a tee, an angle or a taper, with the key that would."""
        part, compression = found.combined.part, found.strengths["compression"]
        shape, details = part.shape, part.shape.details
        is_cb_given = not np.isnan(self.lengths.given_cb[found.combined.segment])
        if shape.form in ("tee", "double_angle"):
            if (
                "moment" in acts
                and self.strengths.heel_flange(found.combined.segment, part) is None
            ):
                yield 'Its stem is taken as compressed. Give its section stem = "down" or "up".'
            if is_cb_given:
                yield "F9 has no Cb, so the given one does not count."
        elif has_fixed_cb and not is_cb_given and shape.form == "i":
            yield "Cb = 1, since its web tapers. Give Cb if it is known from the flange's stresses."
        if "compression" not in acts or compression is None:
            return
        if shape.form == "angle" and details.connected_leg is None:
            yield "It is taken as loaded through its worse leg. Give its section connected_leg."
        if "a" in compression.sheet and details.connector_spacing is None:
            yield (
                f"Its connectors must be at most {compression.sheet['a']:.3g} {shape.unit} apart. "
                "Give its section connector_spacing if they are closer."
            )


def _may_tip(part: Part) -> bool:
    """Whether its strength in major-axis bending can depend on Lb."""
    return part.shape.Ix > part.shape.Iy or part.shape.form in WITH_TOES


def _about_minor_axes(diagrams: Diagrams, is_turned: Mask) -> Diagrams:
    """A plane frame's diagrams, with the bending of the members on their side as minor bending."""
    values, on_side = dict(diagrams.values), is_turned[diagrams.member, None]
    for force in ("moment", "shear"):
        values[f"{force}_minor"] = np.where(on_side, values[force], 0.0)
        values[force] = np.where(on_side, 0.0, values[force])
    return replace(diagrams, values=values)


def _greatest_forces(diagrams: Diagrams) -> dict[str, Floats]:
    greatest: dict[str, Floats] = {}
    firsts = first_of_each(diagrams.member)
    for force in Forces._fields:
        low, high, _ = diagrams.sampled_range(force)
        most, least = (np.maximum.reduceat(extreme, firsts).clip(0) for extreme in (high, -low))
        if force == "axial":
            greatest |= {"tension": most, "compression": least}
        else:
            greatest[force] = np.maximum(most, least)
    return greatest
