"""Response spectra and their cases, as a model gives them, and the rule that combines the modes."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from msgspec import structs

from plnframe.base.arrays import Floats
from plnframe.dynamics.request import NEEDS_GRAVITY, gravity_of
from plnframe.frames.structure.problem import FrameProblem
from plnframe.frames.topology import KINK, Topology
from plnframe.model.faults import Faults, Path
from plnframe.model.schema import Case, Model, SeismicTable, Spectrum

Factors = dict[str, float]
_KEYS_OF_A_SPECTRUM_CASE = ("kind", "spectrum", "direction", "scale")
_GREATEST_ACCELERATION = 4.0  # of g: beyond any code's design spectrum
_MAPPED_TL = (4, 16)  # seconds, in Figures 22-14 to 22-17
_PLATEAU_ENDS = (0.1, 3)  # Ts in seconds: beyond those of the hardest rock and the softest soil


@dataclass(frozen=True)
class Curve:
    """Sa over g against the period. A table is straight between its points, and level past them."""

    table: Spectrum

    def at(self, periods: Floats | float) -> Floats:
        if self.table.points:
            return np.asarray(np.interp(periods, *np.transpose(self.table.points)))
        # ASCE 7, section 11.4.
        SDS, SD1, TL = self.table.SDS or 0.0, self.table.SD1 or 0.0, self.table.TL or np.inf
        T = np.maximum(periods, np.finfo(float).eps)
        rising = SDS * (0.4 + 0.6 * T / (0.2 * SD1 / SDS))
        return np.asarray(np.minimum(np.minimum(rising, SDS), SD1 / T * np.minimum(1, TL / T)))

    def greatest_between(self, shortest: float, longest: float) -> float:
        points, SDS, SD1 = self.table.points, self.table.SDS or 1.0, self.table.SD1 or 0.0
        corners = [period for period, _ in points] if points else [SD1 / SDS]
        return float(self.at(np.clip([shortest, *corners], shortest, longest)).max())


def correlations(frequencies: Floats, damping: float) -> Floats:
    """Those of the complete quadratic combination (Der Kiureghian 1981), for each pair of modes."""
    r = frequencies[:, None] / frequencies
    below = (1 - r**2) ** 2 + 4 * damping**2 * r * (1 + r) ** 2
    return np.divide(
        8 * damping**2 * (1 + r) * r**1.5, below, out=np.ones(r.shape), where=below > 0
    )


def spectrum_cases(model: Model) -> dict[str, Case]:
    return {name: case for name, case in model.cases.items() if case.spectrum is not None}


def check_spectra(model: Model, faults: Faults) -> None:
    """The spectra and the cases that name them. Raises InvalidModel."""
    used = {str(case.spectrum) for case in model.cases.values()}
    used |= {str(model.seismic.spectrum)} if model.seismic else set()
    for name, spectrum in model.spectra.items():
        _check_spectrum(spectrum, ("spectra", name), faults)
        if name not in used:
            remedy = f'Add a case such as {{ spectrum = "{name}", direction = "x" }}.'
            faults.warn("unused_spectrum", ("spectra", name), "no case uses the spectrum", remedy)
    for name, case in model.cases.items():
        if case.spectrum is not None:
            _check_case(model, case, ("cases", name), faults)
        for key in ("direction", "scale"):
            if case.spectrum is None and getattr(case, key) is not None:
                cause = f"'{key}' is for a case that names a spectrum"
                faults.error(("cases", name, key), cause, "Remove it, or give the spectrum.")
    faults.raise_errors()


def _check_spectrum(spectrum: Spectrum, path: Path, faults: Faults) -> None:
    of_code = spectrum.SDS, spectrum.SD1, spectrum.TL
    if any(of_code) if spectrum.points else not all(of_code[:2]):
        remedy = "Give either points, or SDS and SD1 with any TL."
        faults.error(path, "the spectrum has no one curve", remedy)
    elif spectrum.points:
        periods, accelerations = np.transpose(spectrum.points)
        if (np.diff(periods) <= 0).any():
            remedy = "Give each point as [period, Sa over g], from the shortest period."
            faults.error((*path, "points"), "the periods do not rise", remedy)
        elif accelerations.max() > _GREATEST_ACCELERATION:
            cause = f"an acceleration of {accelerations.max():g} g is unlikely"
            remedy = "Give Sa over g, and not in units of length."
            doubt_value((*path, "points"), cause, remedy, faults)
    else:
        check_curve(spectrum, path, faults)


def check_curve(site: Spectrum | SeismicTable, path: Path, faults: Faults) -> None:
    """SDS, SD1 and TL, against what ASCE 7 can give."""
    assert site.SDS and site.SD1
    Ts = site.SD1 / site.SDS
    if site.SDS > _GREATEST_ACCELERATION:
        cause = f"an acceleration of {site.SDS:g} g is unlikely"
        doubt_value((*path, "SDS"), cause, "Give it over g, and not in units of length.", faults)
    elif not _PLATEAU_ENDS[0] <= Ts <= _PLATEAU_ENDS[1]:
        cause = f"SD1 over SDS is Ts = {Ts:.3g} s, and no site has that"
        doubt_value((*path, "SD1"), cause, "Check both against the site's report.", faults)
    remedy = "Give the long-period transition from the maps, in seconds, or leave it out."
    if site.TL and Ts >= site.TL:
        cause = f"TL is {site.TL:g} s, and must exceed Ts = SD1 / SDS = {Ts:.3g} s"
        faults.error((*path, "TL"), cause, remedy)
    elif site.TL and not _MAPPED_TL[0] <= site.TL <= _MAPPED_TL[1]:
        cause = f"TL is {site.TL:g} s, and the maps of ASCE 7 give 4 to 16 s"
        doubt_value((*path, "TL"), cause, remedy, faults)


def doubt_value(path: Path, cause: str, remedy: str, faults: Faults) -> None:
    """It is accepted by the last two steps of its path, such as seismic.TL."""
    faults.doubt("unlikely_value", path, cause, remedy, f"{path[-2]}.{path[-1]}")


def _check_case(model: Model, case: Case, path: Path, faults: Faults) -> None:
    if str(case.spectrum) not in model.spectra:
        remedy = f"Define it as spectra.{case.spectrum}."
        faults.error((*path, "spectrum"), f"there is no spectrum '{case.spectrum}'", remedy)
    axes = {"plane": "xy", "grid": "z", "space": "xyz"}[model.kind]
    if case.direction is None or case.direction not in axes:
        cause = f"the ground needs a direction in which a frame of the kind '{model.kind}' moves"
        faults.error(path, cause, f"Give direction as one of {', '.join(axes)}.")
    if case.kind not in (None, "earthquake"):
        faults.error((*path, "kind"), "a spectrum is an earthquake", 'Give kind = "earthquake".')
    for key, value in structs.asdict(case).items():
        if key not in _KEYS_OF_A_SPECTRUM_CASE and value != getattr(Case(), key):
            cause = f"a spectrum has no sign, so '{key}' cannot share its case"
            faults.error((*path, key), cause, "Remove it, or move it to another case.")
    if gravity_of(model) is None:
        cause = "a spectrum is a multiple of g, which is unknown"
        faults.error((*path, "spectrum"), cause, NEEDS_GRAVITY)


def with_both_bounds(model: Model, faults: Faults) -> dict[str, Factors]:
    """The model's own combinations. One that holds a spectrum case becomes its max and its min.

    From here on, the sign of such a case's factor says whether its sizes are added or taken away.
    """
    unsigned, found = spectrum_cases(model), {}
    for name, factors in model.combinations.items():
        if not any(factors.get(case) for case in unsigned):
            found[name] = factors
            continue
        if model.design and name in map(str, model.design.service):
            cause = f"'{name}' holds a spectrum case, whose drift is not one of service"
            faults.error(("design", "service"), cause, "Remove it, and give Cd under [seismic].")
        for word, sign in (("max", 1), ("min", -1)):
            if f"{name} {word}" in model.combinations | model.cases:
                cause = f"its bound would be called '{name} {word}', as something else is"
                faults.error(("combinations", name), cause, "Rename one of them.")
            found[f"{name} {word}"] = {
                case: sign * float(np.abs(factor).max()) if case in unsigned else factor
                for case, factor in factors.items()
            }
    faults.raise_errors()
    return found


def refuse_what_cannot_be_shaken(problem: FrameProblem, faults: Faults) -> None:
    """Modes are superposed, so the frame must be linear about its static state."""
    model, structure = problem.model, problem.structure
    if not (unsigned := spectrum_cases(model)):
        return
    own = [name for name, case in unsigned.items() if str(case.spectrum) in model.spectra]
    path: Path = ("cases", own[0], "spectrum") if own else ("seismic", "procedure")
    topology, remedy = Topology(structure), 'Use [seismic] with procedure = "lateral_force".'
    if structure.one_way.any():
        name = structure.member_names[np.flatnonzero(structure.one_way)[0]]
        cause = f"a spectrum needs a linear frame, and member '{name}' acts one way only"
        faults.error(path, cause, remedy)
    elif curves := structure.acting_curves:
        cause = f"a spectrum needs a linear frame, and this one follows the curve '{curves[0]}'"
        faults.error(path, cause, remedy)
    elif (topology.is_on_soil & (topology.slope > KINK)).any():
        faults.error(path, "a spectrum cannot go with piles", f"{remedy} Or use support springs.")
    if model.substructures:
        faults.error(("substructures",), "substructures cannot go with a spectrum", "Remove them.")
    is_combined = any(factors.keys() & unsigned for factors in problem.combinations.values())
    if problem.buckling_modes and is_combined:
        cause = "a combination that holds a spectrum has no one set of axial forces to buckle under"
        faults.error(
            ("analysis", "buckling_modes"), cause, "Find buckling in a copy without the spectrum."
        )
    if (preload := model.vibration and model.vibration.preload) is not None:
        factors: Mapping[str, float] = model.combinations.get(str(preload), {str(preload): 1})
        if factors.keys() & unsigned:
            cause = f"'{preload}' holds a spectrum, so it has no one set of axial forces"
            faults.error(("vibration", "preload"), cause, "Name the gravity load.")
    for name, terms in () if model.uses_direct_analysis else problem.enveloped.items():
        for case in sorted(terms.factors.keys() & unsigned):
            what, remedy = (
                "a moving or patterned load",
                "Place that load as a case, or give [design].",
            )
            if terms.other_factors:
                what, remedy = "a case with two factors", "Write a combination for each factor."
            faults.error(path, f"'{name}' joins the spectrum case '{case}' to {what}", remedy)
            faults.raise_errors()
    faults.raise_errors()
