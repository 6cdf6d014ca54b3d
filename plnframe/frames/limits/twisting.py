"""Buckling by twist in a space frame, from the closed forms for a run between forks, loaded at its shear centre.

With Py = π² E Iy / L², Pz = (GJ + π² E Cw / L²) / r0², and r0 the polar radius about the shear centre:

    lateral-torsional    Mcr = Cb (π / L) √(E Iy (GJ + π² E Cw / L²))       Timoshenko and Gere (1961), chapter 6
    with compression     (M / Mcr)² = (1 - P / Py) (1 - P / Pz)             the same, chapter 5
    torsional            P = Pz, or less for a channel or a tee             AISC 360-16, E4-2 and E4-3

A run takes the least of each property along it, and its greatest moment and compression.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from plnframe.errors import warning
from plnframe.frames.limits.estimate import MARGIN, Estimate, warning_factor
from plnframe.frames.limits.unbraced import Bracing
from plnframe.frames.linear.response import Response
from plnframe.frames.recovery.axial_forces import axial_forces
from plnframe.frames.recovery.diagrams import Diagrams, diagrams_of
from plnframe.frames.recovery.search import SAME_VALUE, summits
from plnframe.frames.result import CaseResult
from plnframe.frames.structure.sections import AREA, INERTIA, MINOR_INERTIA, TORSION
from plnframe.frames.topology import SAME_PLACE, Runs
from plnframe.linalg.arrays import Floats, Ints

CANTILEVER = 2.0  # the effective length of a run with a free end, over its length
_GREATEST_CB = 3.0
_POISSON = 0.3  # gives G to a member that carries no torque, whose material need not have one
_SAME = 1e-6  # relative: two lengths or two inertias that differ by less are equal


class Twisting:
    """The critical loads of a frame's members, which are the same for every case. Arrays are (member,)."""

    def __init__(self, bracing: Bracing) -> None:
        self.bracing, structure = bracing, bracing.structure
        sections, self.modulus = structure.sections, structure.actions["major"].modulus
        given = structure.actions["torsion"].modulus
        shear_modulus = np.where(given > 0, given, self.modulus / (2 + 2 * _POISSON))
        self.saint_venant = shear_modulus * np.nan_to_num(sections.least(TORSION))
        warping, offset_in_width, offset_in_depth, depth_of_tee, _ = sections.thin_walled().T
        self.lacks_cw, self.warping = np.isnan(warping), self.modulus * np.nan_to_num(warping)
        self.offset_squared, self.is_tee = offset_in_width**2 + offset_in_depth**2, depth_of_tee > 0
        inertias = np.stack([sections.of(INERTIA), sections.of(MINOR_INERTIA)])
        self.polar_squared = inertias.sum(axis=0) / sections.of(AREA) + self.offset_squared
        self.weak = self.modulus * np.minimum(sections.least(INERTIA), sections.least(MINOR_INERTIA))
        self.wagner = 2.3 * depth_of_tee * np.sqrt(inertias[1] / sections.of(TORSION))  # B L of AISC 360-16, F9-12
        # A section that is as stiff both ways has no weaker plane to fall into.
        self.can_tip = np.ptp(inertias, axis=0) > _SAME * inertias.max(axis=0)
        self.on_foundation = np.zeros(len(self.weak))  # the least that Py can be: 2 √(k E Iy), with the run's mean k
        if foundation := structure.actions["minor"].foundation:
            runs = bracing.flanges
            mean = runs.total(foundation.linear.mean(axis=1) * structure.lengths) / runs.length
            self.on_foundation = 2 * np.sqrt(mean * runs.least(self.weak))
        # J = 0 with no Cw says that torsion is to be left out, and not that the strut has no stiffness in twist.
        self.can_twist = (self.saint_venant + self.warping > 0) & ~structure.is_bar

    def estimates(self, case: CaseResult) -> Iterator[Estimate]:
        """At most one for each member: the lower of its torsional and its lateral-torsional factor."""
        response, limit = case.solved, warning_factor(case)
        least = axial_forces(response).least
        compression = np.where(least < -response.force_round_off, -least, 0.0)
        # The engine finds flexural buckling exactly, so no pinned length may put it lower than the engine did.
        flexure = min([MARGIN / limit, *(1 / factor for factor in case.buckling_factors)])
        twists, loads, twist_lengths = self._torsional(compression, flexure)
        tips, moments, lengths = self._lateral_torsional(response, compression, flexure)
        for member in np.flatnonzero(np.minimum(tips, twists) < limit).tolist():
            if tips[member] < twists[member]:
                factor, key, kind = tips[member], "Lb", "lateral-torsional"
                values = f"Mcr = {moments[member]:.3g} over a length of {lengths[member]:.4g}"
            else:
                factor, key = twists[member], "Lcz"
                kind = "flexural-torsional" if self.offset_squared[member] else "torsional"
                values = f"Pcr = {loads[member]:.3g} over a length of {twist_lengths[member]:.4g}"
            cause = f"{kind} buckling, which the analysis leaves out, is estimated at {factor:.2g} times this load"
            remedy = f"Brace it, or give its {key} if it is braced"
            values += ". Its section has no Cw, so 0 was taken" if self.lacks_cw[member] else ""
            yield Estimate(member, float(factor), warning("buckles_by_twist", f"{cause} ({values})", f"{remedy}."))

    def _in_twist(self, runs: Runs, lengths: Floats) -> Floats:
        """GJ + π² E Cw / L²."""
        return runs.least(self.saint_venant) + np.pi**2 * runs.least(self.warping) / lengths**2

    def _torsional(self, compression: Floats, flexure: float) -> tuple[Floats, Floats, Floats]:
        """The load factor, the critical load and the length. `flexure` is the most that P / Py can be."""
        bracing, structure = self.bracing, self.bracing.structure
        runs, lengths = bracing.twist, bracing.twist_lengths(CANTILEVER)
        force = np.where(np.isnan(structure.sections.given_lengths[:, 2]), runs.greatest(compression), compression)
        twist = force * runs.greatest(np.nan_to_num(self.polar_squared)) / self._in_twist(runs, lengths)
        bend = np.zeros(len(force))  # P / Py about the axis of symmetry, with which the twist is coupled
        for name, couples in (("minor", self.is_tee), ("major", (self.offset_squared > 0) & ~self.is_tee)):
            if couples.any():
                span = (bracing.minor if name == "minor" else bracing.major).effective_length(CANTILEVER)
                euler = np.pi**2 * structure.actions[name].rigidity / span**2
                bend[couples] = np.minimum(force / euler, flexure)[couples]
        coupling = np.nan_to_num(self.offset_squared / self.polar_squared)
        factors = 2 / (twist + bend + np.sqrt((twist - bend) ** 2 + 4 * coupling * twist * bend))
        applies = (runs.least(1.0 * self.can_twist) > 0) & (lengths > 0) & (force > 0)
        return np.where(applies, factors, np.inf), factors * force, lengths

    def _lateral_torsional(self, response: Response, compression: Floats, flexure: float) -> tuple[Floats, ...]:
        """The load factor, the critical moment and the length, for whichever flange governs."""
        bracing, structure = self.bracing, self.bracing.structure
        runs, every = bracing.flanges, np.arange(len(compression))
        own, gradient = self._moments(response)
        in_run = runs.greatest(own.max(axis=0))
        lengths = bracing.flange_lengths(CANTILEVER).T  # like the arrays below, (flange, member)
        is_given = ~np.isnan(structure.sections.given_lengths[:, 0])
        # A given length says nothing of where its braces are, so the moment is taken as uniform between them.
        is_whole_run = ~is_given | (np.abs(lengths - runs.length) < _SAME * runs.length).all(axis=0)
        moments = np.where(is_whole_run, in_run, own)
        force = np.where(is_whole_run, runs.greatest(compression), compression)
        euler = np.maximum(np.pi**2 * runs.least(self.weak) / lengths**2, self.on_foundation)
        in_twist = self._in_twist(runs, lengths)
        critical = np.where(is_whole_run & ~self.is_tee, gradient, 1.0) * np.sqrt(euler * in_twist)
        wagner = np.where(self.is_tee & ~bracing.is_minor_stronger, self.wagner / lengths, 0.0)
        critical *= np.sqrt(1 + wagner**2) - wagner  # F9-10, with the stem in compression: a tee may lie either way up
        bend = np.minimum(force / euler, flexure)
        twist = np.where(in_twist > 0, force * self.polar_squared / in_twist, 0.0)
        factors = 2 / (bend + twist + np.hypot(bend - twist, 2 * moments / critical))
        noise = response.force_round_off * structure.length_scale.max()
        factors = np.where(self.can_tip & (lengths > 0) & (moments > noise) & ~np.isnan(factors), factors, np.inf)
        flange = factors.argmin(axis=0)
        return factors[flange, every], critical[flange, every], lengths[flange, every]

    def _moments(self, response: Response) -> tuple[Floats, Floats]:
        """About the strong axis: the greatest that compresses each flange, (flange, member), and Cb."""
        bracing, count = self.bracing, len(self.can_tip)
        names = ["moment", "moment_minor"] if bracing.is_minor_stronger.any() else ["moment"]
        diagrams = diagrams_of(response, names, np.arange(count))
        member = diagrams.member[:, None]
        strong = np.where(bracing.is_minor_stronger[member], diagrams.values[names[-1]], diagrams.values["moment"])
        diagrams = replace(diagrams, values={"moment": strong * bracing.top_side[member]})
        sagging, on_flanges = diagrams.sampled("moment"), np.zeros((2, count))
        np.maximum.at(on_flanges[0], diagrams.member, sagging.max(axis=1))
        np.maximum.at(on_flanges[1], diagrams.member, -sagging.min(axis=1))
        peak, a, b, c = (moments[0] for moments in segment_moments(diagrams, bracing.flanges))
        gradient = 12.5 * peak / (2.5 * peak + 3 * a + 4 * b + 3 * c)  # AISC 360-16, F1-1
        return on_flanges * self.can_tip, np.clip(gradient, 1.0, _GREATEST_CB)


def segment_moments(diagrams: Diagrams, runs: Runs) -> list[Floats]:
    """Mmax, MA, MB and MC of Eq F1-1 for each member's run, in size: each is (combination, member).

    Where a couple acts exactly at a quarter point, the greater side counts.
    """
    run = runs.number[diagrams.member]

    def size(rows: Ints, t: Floats) -> Floats:
        return np.abs(diagrams.at("moment", rows, t))

    def greatest_in_run(rows: Ints, values: Floats) -> Floats:
        greatest = np.zeros((diagrams.loading.max() + 1, run.max() + 1))
        np.maximum.at(greatest, (diagrams.loading[rows], run[rows]), values)
        return greatest

    samples = np.abs(diagrams.sampled("moment"))
    sampled = greatest_in_run(np.arange(len(run)), samples.max(axis=1))
    highest = sampled[diagrams.loading, run]
    rows, _, tops = summits(size, samples, highest, SAME_VALUE * highest)
    moments = [np.maximum(sampled, greatest_in_run(rows, tops))]
    for fraction in (0.25, 0.5, 0.75):
        x = runs.x_at(fraction)[diagrams.member]
        slack = SAME_PLACE * runs.length[diagrams.member]
        rows = np.flatnonzero((x >= diagrams.start - slack) & (x <= diagrams.end + slack))
        t = np.clip((x - diagrams.start)[rows] / (diagrams.end - diagrams.start)[rows], 0, 1)
        moments.append(greatest_in_run(rows, size(rows, t[:, None])[:, 0]))
    return [of_runs[:, runs.number] for of_runs in moments]
