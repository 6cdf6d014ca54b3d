"""Gravity loads as masses. The cases have been checked as loads already."""

import numpy as np

from plnframe.frames.building.faults import Faults, Path
from plnframe.frames.model import DistributedLoad, Forces, Model
from plnframe.frames.structure.frame import Structure
from plnframe.frames.structure.loads import FORCE, RAMP, UNIFORM, MemberLoads, merged
from plnframe.linalg.arrays import Floats

_VERTICAL = 1e-6  # of a load: a smaller part across gravity is the rounding of coordinates


class LoadMasses:
    """Gathers the masses whose weights the loads of some cases are. Self-weight is the members' own mass, not here."""

    def __init__(self, model: Model, structure: Structure, faults: Faults) -> None:
        self._model, self._structure, self._faults = model, structure, faults
        self._terms: list[tuple[int, float, int, float]] = []  # as in MemberLoads
        self._left_out: list[Path] = []
        self._has_weight = False
        self.nodal = np.zeros((len(structure.node_index), len(structure.components)))

    def add(self, name: str, per_weight: float) -> None:
        """Add a case, with this much mass for each unit of its weight."""
        case, structure = self._model.cases[name], self._structure
        self._has_weight = bool(case.self_weight)
        self._left_out = [("cases", name, key) for key in ("thermal", "settlement", "initial") if getattr(case, key)]
        for row, load in enumerate(case.nodal):
            weight = self._weight_of_forces(load, np.eye(3), ("cases", name, "nodal", row))
            self.nodal[structure.node_index[str(load.node)], ~structure.is_rotation] += weight * per_weight
        for row, point in enumerate(case.point):
            member = structure.member_index[str(point.member)]
            axes = structure.axes[member] if point.axes == "local" else np.eye(3)
            weight = self._weight_of_forces(point, axes, ("cases", name, "point", row))
            self._terms.append((member, min(point.at or 0.0, structure.lengths[member]), FORCE, weight * per_weight))
        for row, spread in enumerate(case.distributed):
            self._add_distributed(spread, per_weight, ("cases", name, "distributed", row))
        if not self._has_weight:
            cause = f"case '{name}' has no downward load to count as mass"
            self._faults.error(("vibration", "mass_from"), cause, "Name only cases of gravity loads.")
        elif self._left_out:
            others = f", as do {len(self._left_out) - 1} more" if len(self._left_out) > 1 else ""
            cause = f"mass_from takes only downward forces, and this load has a part that gives no mass{others}"
            self._faults.warn("load_is_no_mass", self._left_out[0], cause, "Move what is not a weight to another case.")

    def along_members(self) -> MemberLoads:
        """The masses on members, as Macaulay terms."""
        return merged([MemberLoads(*map(np.array, zip(*self._terms, strict=True)))] if self._terms else [])

    def _weight_of_forces(self, load: Forces, axes: Floats, path: Path) -> float:
        if load.mx or load.my or load.mz:
            self._leave_out(path)
        return self._weights(np.array([load.fx, load.fy, load.fz]) @ axes, (1.0,), path)[0]

    def _add_distributed(self, load: DistributedLoad, per_weight: float, path: Path) -> None:
        member = self._structure.member_index[str(load.member)]
        axes, length = self._structure.axes[member], float(self._structure.lengths[member])
        axis = "xyz".index(load.direction[-1])
        unit = axes[axis] if load.direction.startswith("local") else np.eye(3)[axis]
        if load.direction.startswith("projected"):
            unit = unit * np.hypot(axes[1, axis], axes[2, axis])
        first, last = self._weights(unit, load.w if isinstance(load.w, tuple) else (load.w, load.w), path)
        start, end = load.start or 0.0, min(load.end or length, length)
        slope = (last - first) / (end - start)
        for x, value, scale in ((start, first, per_weight), (end, last, -per_weight)):
            if x < length:
                self._terms += [(member, x, UNIFORM, value * scale), (member, x, RAMP, slope * scale)]

    def _weights(self, vector: Floats, sizes: tuple[float, ...], path: Path) -> list[float]:
        """The downward part of a vector in global axes, times each of the sizes."""
        parts = vector.tolist()
        least = _VERTICAL * max(map(abs, parts))
        down = -parts.pop(self._structure.up)
        if max(map(abs, parts)) > least and any(sizes):
            self._leave_out(path)
        weights = [size * down * (abs(down) > least) for size in sizes]
        if min(weights) < 0:
            cause = "the load acts upwards, so mass_from would make it a negative mass"
            self._faults.error(
                path, cause, f"A weight acts towards -{'xyz'[self._structure.up]}. Move any uplift to another case."
            )
        self._has_weight |= any(weights)
        return weights

    def _leave_out(self, path: Path) -> None:
        if path not in self._left_out[-1:]:
            self._left_out.append(path)
