"""One action of all the members: each is solved in closed form if it can be, and by collocation if not."""

from dataclasses import dataclass, field

import numpy as np

from plnframe.frames.arrays import Floats, Ints, Mask, times
from plnframe.frames.elements.end_springs import EndSprings
from plnframe.frames.elements.mesh import Mesh, make_mesh
from plnframe.frames.elements.prismatic import Beams, Rods
from plnframe.frames.elements.state import AxialForces, Field, State
from plnframe.frames.elements.varying import Coefficients, VaryingMembers
from plnframe.frames.loads import Terms
from plnframe.frames.structure import Action, Structure


@dataclass(frozen=True)
class Tangent:
    """How the frame departs from its first-order, linear self at one stage of a solution."""

    axial: AxialForces | None = None
    # By action: a factor for each member, and the stiffness and the offset of each end's spring.
    rigidity_factors: dict[str, Floats] = field(default_factory=dict)
    end_springs: dict[str, tuple[Floats, Floats]] = field(default_factory=dict)


class ActionElements:
    """`stiffness` and all end values are those at the nodes, beyond any end springs."""

    def __init__(self, structure: Structure, action: Action, tangent: Tangent, terms: Terms) -> None:
        self.structure, self.action = structure, action
        lengths = structure.lengths
        self._factor = tangent.rigidity_factors.get(action.name, np.ones(len(lengths)))
        self._axial = tangent.axial if action.is_beam else None
        self._varies = structure.sections.is_tapered & (action.rigidity > 0)
        self._tension: Floats = np.zeros(len(lengths))
        if self._axial is not None:
            self._varies = self._varies | self._axial.varies
            self._tension = self._axial.mean * ~self._varies
        rigidity = action.rigidity * self._factor
        self._plain: Beams | Rods = Rods(lengths, rigidity)
        if action.is_beam:
            self._plain = Beams(lengths, rigidity, action.shear_flexibility, self._tension)
        self._loaded = (terms, self._solve_varying(terms))
        self.stiffness, self.buckled = self._plain.stiffness.copy(), self._plain.buckled.copy()
        for group in self._loaded[1]:
            self.stiffness[group.mesh.members], self.buckled[group.mesh.members] = group.stiffness, group.buckled
        springs = action.springs if action.is_beam else np.full((len(lengths), 2), np.inf)
        self._ends = EndSprings(self.stiffness, self.buckled, *tangent.end_springs.get(action.name, (springs, None)))
        # These resist no rigid motion, so it can be taken out before it costs their forces any digits.
        self._floats = ~self._axial.varies if self._axial is not None else np.ones(len(lengths), bool)

    def fixed_end(self, terms: Terms) -> Floats:
        return self._ends.condense(self._clamped(terms))[0]

    def forces(self, displacements: Floats) -> Floats:
        """The end forces that end displacements cause. They may have a leading axis of cases."""
        half = displacements.shape[-1] // 2
        first, last = displacements[..., 0] * self._floats, displacements[..., half] * self._floats
        strains = displacements.copy()
        strains[..., 0] -= first
        if not self.action.is_beam:
            strains[..., 1] -= first
            return times(self.stiffness, strains)
        chord = (last - first) / self.structure.lengths
        strains[..., 1] -= chord
        strains[..., 2] -= last
        strains[..., 3] -= chord
        forces = times(self.stiffness, strains)
        if self._axial is not None:
            string = self._axial.mean * chord
            forces[..., 0] -= string
            forces[..., 2] += string
        return forces

    def string_couples(self, terms: Terms, displacements: Floats, tension: Floats) -> Floats:
        """The couple on each beam from its axial force acting through its deflection."""
        couples = tension * (displacements[:, 0] - displacements[:, 2])
        for group in self.varying(terms):
            slopes = group.at_points(self.own_ends(terms, displacements)).rate[..., 0]
            work = (group.tension * slopes * group.mesh.weights).sum(axis=1)
            couples[group.mesh.members] = -np.bincount(group.mesh.member, work)[group.mesh.members]
        return couples

    def own_ends(self, terms: Terms, displacements: Floats) -> Floats:
        return self._ends.beam_ends(displacements, self._clamped(terms))

    def field(self, terms: Terms, displacements: Floats, forces: Floats) -> Field:
        ends = self.own_ends(terms, displacements)
        plain = self._plain.field(terms, ends, forces)
        groups = [(group.mesh.members, group.field(ends)) for group in self.varying(terms)]

        def at(members: Ints, x: Floats, after: Mask) -> State:
            state = plain(members, x, after)
            for meshed, along in groups:
                inside = np.isin(members, meshed)
                state.value[inside], state.rate[inside] = along(members[inside], x[inside], after[inside])
            return state

        return at

    def varying(self, terms: Terms) -> list[VaryingMembers]:
        loaded = self._loaded
        if terms is not loaded[0]:
            loaded = self._loaded = (terms, self._solve_varying(terms))
        return loaded[1]

    def _clamped(self, terms: Terms) -> Floats:
        if not len(terms.member):
            return np.zeros(self.stiffness.shape[:2])
        forces = self._plain.fixed_end(terms)
        for group in self.varying(terms):
            forces[group.mesh.members] = group.fixed_end
        return forces

    def _solve_varying(self, terms: Terms) -> list[VaryingMembers]:
        if not self._varies.any():
            return []
        mesh = mesh_for(self.structure, self.action, np.flatnonzero(self._varies), terms, self._axial, self._factor)
        return [VaryingMembers(mesh, self.structure.lengths, self.action.is_beam, self._coefficients(mesh), terms)]

    def _coefficients(self, mesh: Mesh) -> Coefficients:
        action, (members, x, _) = self.action, mesh.points
        section = self.structure.sections.at(members, x)
        flexibility = 1 / ((action.modulus * self._factor)[members] * section[:, action.column])
        sheared, zero = action.shear_flexibility[members] > 0, np.zeros(len(x))
        shear = np.divide(
            1, action.shear_modulus[members] * section[:, action.shear_column], zero.copy(), where=sheared
        )
        tension = zero if self._axial is None else self._axial.at(members, x)
        return Coefficients(*(a.reshape(mesh.x.shape) for a in (flexibility, shear, tension, zero, zero, zero)))


def mesh_for(
    structure: Structure, action: Action, members: Ints, terms: Terms, axial: AxialForces | None, factor: Floats
) -> Mesh:
    sections, lengths = structure.sections, structure.lengths
    cuts = [(terms.member, terms.position), sections.cuts(action.column), sections.cuts(action.shear_column)]
    growth = np.zeros(len(lengths))
    if axial is not None:
        engesser = np.maximum(1 - axial.greatest * action.shear_flexibility, 0.05)
        growth = np.sqrt(axial.greatest / (engesser * action.rigidity * factor))
        cuts.append((axial.loads.member, axial.loads.position))
    on, at = (np.concatenate(column) for column in zip(*cuts, strict=True))
    return make_mesh(members, lengths, growth, 1 / lengths, (on, at))
