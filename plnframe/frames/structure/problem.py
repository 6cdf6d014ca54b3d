"""A frame with its loads, and what is asked of it."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np
from msgspec import structs

from plnframe.base.arrays import Floats, Ints
from plnframe.frames.structure.frame import Structure
from plnframe.frames.structure.loads import Loading, combined
from plnframe.model.schema import Case, Model


class Terms(NamedTuple):
    """A combination that gives an envelope.

    It holds a moving load, a patterned case, or a case that takes the worse of two factors.
    """

    factors: Mapping[str, float]  # in the order of the file
    moving: tuple[str, ...] = ()  # those of its terms that are moving loads
    other_factors: Mapping[str, float] = {}  # the lesser of each pair. `factors` has the larger

    @property
    def as_written(self) -> dict[str, Any]:
        """Each term's factor, or its pair of them."""
        pairs = {name: (self.factors[name], other) for name, other in self.other_factors.items()}
        return {**self.factors, **pairs}

    @property
    def formula(self) -> str:
        """The combination as a sum."""
        return formula_of(self.as_written)


def formula_of(factors: Mapping[str, Any]) -> str:
    """Such as "(1.25 or 0.9) DC + 1.75 LL"."""
    terms = (
        f"({factor[0]:g} or {factor[1]:g}) {name}" if np.ndim(factor) else f"{factor:g} {name}"
        for name, factor in factors.items()
    )
    return " + ".join(terms).replace("+ -", "- ")


@dataclass(frozen=True, eq=False)
class FrameProblem:
    """A checked model, ready to solve.

    `origin` is what a legacy format's listing needs of its cards.
    """

    number: int
    model: Model
    structure: Structure
    cases: Mapping[str, Loading]
    combinations: Mapping[str, Mapping[str, float]]
    origin: object = None
    order: int = 1  # 2 for a second-order analysis
    buckling_modes: int = 0
    combinations_only: bool = False
    # Nodal loads added to a combination.
    notional: Mapping[str, Floats] = field(default_factory=dict)
    squash_loads: Floats | None = None  # given when compression is to soften the members
    parts: Ints | None = None  # the substructure of each member, if the model names them
    # A number for each member: those that share one share their least tau_b.
    softened_together: Ints | None = None
    requests: Mapping[str, Any] = field(default_factory=dict)  # what each subject built for itself
    # What has a design envelope. Not in `combinations`.
    enveloped: Mapping[str, Terms] = field(default_factory=dict)
    # By patterned case and span.
    patterns: tuple[str, ...] = ()  # the names of the patterned cases
    # For each combination that stands for one arrangement of another's loads, that other's name.
    arrangement_of: Mapping[str, str] = field(default_factory=dict)
    # No order is written or implied, so the engine takes the first only if stability allows it.
    chooses_order: bool = False
    saves_memory: bool = False  # its solutions keep their elements only while they are in use
    sagging_tie: str | None = None  # the member for whose sake second order was chosen, if any
    # The cases as they were written, before floors and facades became loads on beams and nodes.
    written_cases: Mapping[str, Case] = field(default_factory=dict)

    @property
    def model_to_save(self) -> Model:
        """Without the cases and the bounds that earthquakes add, as reading adds them again."""
        return structs.replace(self.model, **self.requests.get("without_earthquakes", {}))

    def with_request(self, key: str, request: object) -> "FrameProblem":
        return replace(self, requests={**self.requests, key: request})

    @property
    def has_real_moduli(self) -> bool:
        """With every E at 1 the stiffnesses are only ratios, and so are the movements."""
        return any(material.E != 1 for material in self.model.materials.values())

    @property
    def is_linear(self) -> bool:
        """Whether one factorisation serves every case, and combinations are sums of cases."""
        return self.order == 1 and self.squash_loads is None and not self.structure.has_curves

    @property
    def reported(self) -> list[str]:
        """The names of the cases and combinations that have results."""
        return [*(() if self.combinations_only else self.cases), *self.combinations]

    @property
    def has_loads(self) -> bool:
        """Whether there is anything to solve besides natural modes."""
        return bool(self.reported or self.model.influence or self.model.moving or self.enveloped)

    @property
    def every_combination(self) -> Mapping[str, Mapping[str, float]]:
        """The factors of `combinations`, and then of those that give envelopes."""
        others = {
            name: terms.as_written
            for name, terms in self.enveloped.items()
            if name not in self.cases
        }
        return {**self.combinations, **others}

    @property
    def covered(self) -> list[str]:
        """What the overall envelope covers: the combinations, or the cases if there are none."""
        return [*(self.every_combination or self.cases)]

    @property
    def gives_twist_data(self) -> bool:
        """Whether the model gives Lb, Lcz or Cw, which serve only against buckling by twist."""
        gives_lengths = not np.isnan(self.structure.sections.given_lengths).all()
        return gives_lengths or any(
            section.Cw is not None for section in self.model.sections.values()
        )

    @property
    def title(self) -> str:
        return self.model.title

    def loading(self, name: str) -> Loading:
        """The loads of a case, or of a combination with its notional loads."""
        if name in self.cases:
            return self.cases[name]
        loading = combined(
            [(self.cases[case], factor) for case, factor in self.combinations[name].items()]
        )
        return (
            replace(loading, nodal=loading.nodal + self.notional[name])
            if self.notional
            else loading
        )
