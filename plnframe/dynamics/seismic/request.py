"""[seismic] checked, with its defaults, and the cases and combinations that it makes.

Ex and Ey are the design forces at the masses, and Tx and Ty their accidental torsion. They are
empty until the frame's periods are known.
"""

from bisect import bisect_right
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from msgspec import structs

from plnframe.base.units import are_known, in_si
from plnframe.dynamics.request import NEEDS_GRAVITY, doubt_dead_load, gravity_of, loaded_dead_cases
from plnframe.dynamics.spectra import Curve, Factors, check_curve, doubt_value
from plnframe.frames.structure.problem import Terms
from plnframe.model.faults import Faults
from plnframe.model.schema import Case, Model, SeismicSystem, SeismicTable, Spectrum

MADE = "[seismic]"  # stands for the spectrum of a modal case that is made here
VERTICAL = 0.2  # Eq 12.4-4a: Ev over SDS D
_OF_FORCES = ("SD1", "S1", "TL", "spectrum", "procedure", "system", "rho")
_STORAGE = 125  # psf: the live load of a light warehouse, in Table 4.3-1
_OF_STORAGE = 0.25
# Section 21.4 makes SDS 0.9 of a site's peak. Far outside these multiples they are not of one site.
_PEAK_OVER_SDS = (0.8, 1.4)
_MOST_S1 = 1.875  # times SD1, which is 2/3 Fv S1 with Fv of 0.8 at the least
_S1_OVER_SD1 = (0.25, 3)  # beyond those of the softest soil and the hardest rock, in either edition
_LOOSEST_DRIFTS = {1.0: 40, 1.25: 50, 1.5: 66}  # by Ie: the n of h/n in Table 12.12-1
_MOST_BRACED_R, _MOST_CD = 7, 6.5  # in Table 12.2-1. Only a Cd that equals R may be greater


@dataclass(frozen=True, kw_only=True)
class Parameters:
    """Those of one direction. SDS is 0 if the model gives its own earthquake."""

    code: str
    is_modal: bool
    system: str
    category: str
    SDS: float
    SD1: float
    S1: float
    TL: float | None
    R: float | None
    Cd: float
    Ie: float
    rho: float
    drift: float  # the n of h/n

    @property
    def is_2022(self) -> bool:
        return self.code == "ASCE 7-22"


def parameters(model: Model, direction: str) -> Parameters:
    """With every default."""
    table = model.seismic
    assert table is not None
    if direction == "y" and table.y:
        own = {key: value for key, value in structs.asdict(table.y).items() if value is not None}
        table = structs.replace(table, **own)
    SDS, SD1, system = table.SDS or 0.0, table.SD1 or 0.0, table.system or "other"
    S1 = _MOST_S1 * SD1 if table.S1 is None else table.S1
    category = _category(SDS, SD1, S1, table.Ie)
    rho = table.rho or (1.3 if category >= "D" else 1.0)  # section 12.3.4
    drift = table.drift or 1 / (0.020, 0.015, 0.010)[(table.Ie > 1) + (table.Ie > 1.25)]
    of_design = model.design.loads if model.design else None
    return Parameters(
        code=table.code or ("ASCE 7-22" if of_design == "ASCE 7-22" else "ASCE 7-16"),
        is_modal=table.procedure == "modal",
        system=system,
        category=category,
        SDS=SDS,
        SD1=SD1,
        S1=S1,
        TL=table.TL,
        R=table.R,
        Cd=table.Cd or 0.0,
        Ie=table.Ie,
        rho=rho,
        drift=drift * (rho if "moment" in system and category >= "D" else 1),  # section 12.12.1.1
    )


def _category(SDS: float, SD1: float, S1: float, Ie: float) -> str:
    """The seismic design category of section 11.6. An Ie above 1.25 means risk category IV."""
    is_essential = Ie > 1.25
    if S1 >= 0.75:
        return "F" if is_essential else "E"
    row = max(bisect_right((0.167, 0.33, 0.5), SDS), bisect_right((0.067, 0.133, 0.2), SD1))
    return ("ACDD" if is_essential else "ABCD")[row]


def directions(model: Model) -> str:
    return "xy" if model.kind == "space" else "x"


def made_cases(model: Model) -> list[str]:
    if not (model.seismic and model.seismic.SDS):
        return []
    return ["Ex", "Ey", "Tx", "Ty"] if model.kind == "space" else ["Ex"]


def own_earthquakes(model: Model) -> list[str]:
    made = made_cases(model)
    return [n for n, case in model.cases.items() if case.kind == "earthquake" and n not in made]


def with_empty_cases(model: Model, faults: Faults) -> Model:
    """The model with the cases that [seismic] will fill. Raises InvalidModel."""
    table = model.seismic
    assert table is not None
    _check_table(model, table, faults)
    _check_values(model, table, faults)
    has_kinds = any(case.kind for case in model.cases.values())
    if table.SDS and model.uses_direct_analysis:
        _check_kinds(model, faults)
    cases = {}
    for name in made_cases(model):
        if name in model.cases | model.combinations | model.moving:
            faults.error(
                ("seismic",), f"it makes a case '{name}', and that name is taken", "Rename yours."
            )
        cases[name] = Case(
            kind="earthquake" if has_kinds else None,
            spectrum=MADE if table.procedure == "modal" else None,
            direction=("x" if name == "Ex" else "y") if name.startswith("E") else None,
        )
    faults.raise_errors()
    return structs.replace(model, cases=model.cases | cases)


def _check_kinds(model: Model, faults: Faults) -> None:
    """Unless the model combines the earthquake itself, it meets only the cases that have a kind."""
    if any("Ex" in factors for factors in model.combinations.values()):
        return
    weights = named_as_mass(model)
    has_dead_load = any(case.kind == "dead" for case in model.cases.values())
    for name, case in model.cases.items():
        if case.kind is None and (name in weights or not has_dead_load):
            cause = "the case has no kind, so the earthquake would not be combined with it"
            faults.error(("cases", name), cause, "Give it one, or put Ex in your own combinations.")


def named_as_mass(model: Model) -> set[str]:
    names = model.vibration.mass_from if model.vibration else {}
    return {case for name in names for case in model.combinations.get(name, [name])}


def snow_and_storage(model: Model, written: Mapping[str, Case]) -> Factors:
    """Section 12.7.2: the shares of those that are weight, unless `mass_from` gives its own.

    Only a floor load says how heavy it is by area. Any other snow is taken as heavy, on the safe
    side.
    """
    if not (made_cases(model) and model.units):
        return {}
    units, psf = model.units, np.nan  # in the model's units
    if are_known(units.force, units.length):
        psf = in_si("lb", "ft", 1, -2) / in_si(units.force, units.length, 1, -2)
    heavy_snow, of_snow = (45, 0.15) if parameters(model, "x").is_2022 else (30, 0.2)
    shares, named = {}, named_as_mass(model)
    for name, case in written.items():
        heaviest = round(max((-load.w for load in case.floor), default=0.0) / psf, 6)
        if case.kind == "live" and heaviest >= _STORAGE:
            shares[name] = _OF_STORAGE
        elif case.kind == "snow" and not (case.additive or 0 < heaviest <= heavy_snow):
            shares[name] = of_snow
    return {name: share for name, share in shares.items() if name not in named}


def _check_table(model: Model, table: SeismicTable, faults: Faults) -> None:
    if model.kind == "grid":
        faults.error(("seismic",), "a grid does not sway", 'Make it of the kind "space".')
    if table.y and model.kind == "plane":
        faults.error(("seismic", "y"), "a plane frame is shaken only along x", "Remove it.")
    needed = ("SD1", "R", "Cd", "system") if table.SDS else ("Cd",)
    if missing := [key for key in needed if getattr(table, key) is None]:
        faults.error(("seismic",), f"it lacks {', '.join(missing)}", "Give them, from ASCE 7.")
    if table.SDS is None:
        given = (table, table.y or SeismicSystem())
        has_forces = any(getattr(part, key, None) for part in given for key in _OF_FORCES)
        if has_forces or not own_earthquakes(model):
            remedy = (
                "Give it. Or, to check the drift of your own earthquake cases, give only Cd and "
                "any R, Ie and drift."
            )
            faults.error(("seismic",), "'SDS' is missing, and the forces need it", remedy)
    elif gravity_of(model) is None:
        faults.error(("seismic",), "weights and periods need g, which is unknown", NEEDS_GRAVITY)
    if table.spectrum is not None:
        path = ("seismic", "spectrum")
        if str(table.spectrum) not in model.spectra:
            remedy = f"Define it as spectra.{table.spectrum}."
            faults.error(path, f"there is no spectrum '{table.spectrum}'", remedy)
        elif table.procedure != "modal" and not parameters(model, "x").is_2022:
            cause = "the lateral forces of ASCE 7-16 take no spectrum"
            faults.error(path, cause, 'Remove it, or give procedure = "modal".')
        elif table.SDS:
            _doubt_another_site(model.spectra[str(table.spectrum)], table.SDS, faults)
    if table.SDS and model.vibration and model.vibration.mass_from:
        for name in sorted(loaded_dead_cases(model) - named_as_mass(model)):
            doubt_dead_load(name, "would be left out of the seismic weight", faults)


def _doubt_another_site(site: Spectrum, SDS: float, faults: Faults) -> None:
    peak, (least, most) = Curve(site).greatest_between(0.0, np.inf), _PEAK_OVER_SDS
    if not least * SDS <= peak <= most * SDS:
        cause = f"the spectrum's peak is {peak:.3g} g, which does not go with an SDS of {SDS:g}"
        remedy = "Give the design spectrum: two thirds of the MCE, and not divided by R."
        doubt_value(("seismic", "spectrum"), cause, remedy, faults)


def _check_values(model: Model, table: SeismicTable, faults: Faults) -> None:
    """Each against what the maps and the tables of the code can give."""
    if table.SDS and table.SD1:
        check_curve(table, ("seismic",), faults)
        least, most = _S1_OVER_SD1
        if table.S1 and not least <= table.S1 / table.SD1 <= most:
            cause = f"no site has an S1 of {table.S1:g} with an SD1 of {table.SD1:g}"
            doubt_value(("seismic", "S1"), cause, "Check both against the site's report.", faults)
    if table.Ie not in _LOOSEST_DRIFTS:
        cause = f"Ie is {table.Ie:g}, and Table 1.5-2 gives 1, 1.25 or 1.5"
        doubt_value(("seismic", "Ie"), cause, "Give that of the risk category.", faults)
    for way, own, path in (("x", table, ("seismic",)), ("y", table.y, ("seismic", "y"))):
        if own is None:
            continue
        given = parameters(model, way)
        if own.rho not in (None, 1.0, 1.3):
            cause = f"rho is {own.rho:g}, and section 12.3.4 gives 1 or 1.3"
            doubt_value((*path, "rho"), cause, "Give one of them, or leave it out.", faults)
        if own.drift and own.drift < _LOOSEST_DRIFTS.get(table.Ie, 0):
            cause = f"Table 12.12-1 allows no drift of h/{own.drift:g} with an Ie of {table.Ie:g}"
            doubt_value((*path, "drift"), cause, "Give the n of h/n, or leave it out.", faults)
        if (own.R or own.Cd or own.system) and not _is_tabled(given):
            cause = f"Table 12.2-1 has no such system with R = {given.R:g} and Cd = {given.Cd:g}"
            remedy = "Take R and Cd from one row of that table."
            doubt_value((*path, "R"), cause, remedy, faults)


def _is_tabled(given: Parameters) -> bool:
    """An R that is less than the table's is on the safe side, and may be meant."""
    if not (given.R and given.Cd):
        return True
    most_R = _MOST_BRACED_R if given.system == "braced frame" else np.inf
    return given.R / 2 <= given.Cd <= max(given.R, _MOST_CD) and most_R >= given.R


def earthquake_combinations(
    model: Model, generated: Mapping[str, Factors], effects: Sequence[Factors]
) -> dict[str, Factors]:
    """The generated combinations, with each of the `effects` and Ev in the place of Ex.

    Section 12.4.2: Ev adds to the dead load where that is adverse, and is taken from the least.
    """
    made, found = made_cases(model), {}
    effects = effects or [dict.fromkeys(made, 1.0)]  # until they are known
    vertical = VERTICAL * parameters(model, "x").SDS
    for name, factors in generated.items():
        if not factors.keys() & set(made):
            found[name] = factors
        for effect in effects if "Ex" in factors else ():
            terms: Factors = {}
            for case, factor in factors.items():
                if case == "Ex":
                    terms |= {part: factor * share for part, share in effect.items()}
                elif case in model.cases and model.cases[case].kind == "dead":
                    terms[case] = factor + (1 if factor >= 1 else -1) * vertical * abs(
                        factors["Ex"]
                    )
                else:
                    terms[case] = factor
            terms = {case: round(factor, 12) for case, factor in terms.items()}
            found[f"{name.split()[0]} {Terms(terms).formula}"] = terms
    return found
