"""Read and solve frame problems, and print, tabulate, draw or report their results.

>>> import plnframe
>>> run = plnframe.solve("decks/simple_bent.dat")
>>> listing = plnframe.format(run)

Only the names in `__all__` are public. The modules under this package may change in any release.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from plnframe.version import __version__

if TYPE_CHECKING:
    from plnframe.api.outputs import convert, format, plot, report, tables, write
    from plnframe.api.sizing import Sizing, size
    from plnframe.api.solving import read, solve
    from plnframe.base.findings import Fault, InputError, PlnframeError, Status
    from plnframe.documents import Deck, InvalidProblem, Run
    from plnframe.frames.result import CaseResult, FrameResult
    from plnframe.model.schema import (
        Analysis,
        Beams,
        Braces,
        Building,
        Case,
        Columns,
        Connection,
        CurveTable,
        DeflectionLimits,
        DesignTable,
        DistributedLoad,
        EvenBraces,
        FacadeLoad,
        FloorInertia,
        FloorLoad,
        Infill,
        Influence,
        InitialStrain,
        Layer,
        LeaningColumn,
        Material,
        Member,
        MemberBracing,
        Model,
        MomentFrames,
        Moving,
        NodalLoad,
        NodalMass,
        PointLoad,
        Project,
        Repeat,
        Section,
        SeismicSystem,
        SeismicTable,
        Settlement,
        Spectrum,
        Substructures,
        Support,
        TaperPoint,
        ThermalLoad,
        Units,
        VariableSpacing,
        VibrationTable,
    )
    from plnframe.stations.cap import CapProblem, CapResult
    from plnframe.stations.model import Problem
    from plnframe.stations.result import ProblemResult

__all__ = [
    "Analysis",
    "Beams",
    "Braces",
    "Building",
    "CapProblem",
    "CapResult",
    "Case",
    "CaseResult",
    "Columns",
    "Connection",
    "CurveTable",
    "Deck",
    "DeflectionLimits",
    "DesignTable",
    "DistributedLoad",
    "EvenBraces",
    "FacadeLoad",
    "Fault",
    "FloorInertia",
    "FloorLoad",
    "FrameResult",
    "Infill",
    "Influence",
    "InitialStrain",
    "InputError",
    "InvalidProblem",
    "Layer",
    "LeaningColumn",
    "Material",
    "Member",
    "MemberBracing",
    "Model",
    "MomentFrames",
    "Moving",
    "NodalLoad",
    "NodalMass",
    "PlnframeError",
    "PointLoad",
    "Problem",
    "ProblemResult",
    "Project",
    "Repeat",
    "Run",
    "Section",
    "SeismicSystem",
    "SeismicTable",
    "Settlement",
    "Sizing",
    "Spectrum",
    "Status",
    "Substructures",
    "Support",
    "TaperPoint",
    "ThermalLoad",
    "Units",
    "VariableSpacing",
    "VibrationTable",
    "__version__",
    "convert",
    "format",
    "plot",
    "read",
    "report",
    "size",
    "solve",
    "tables",
    "write",
]

# Searched in this order on first use, so that a command pays only for what it needs.
_HOMES = (
    "base.findings",
    "documents",
    "api.solving",
    "api.outputs",
    "model.schema",
    "stations.model",
    "stations.result",
    "stations.cap",
    "frames.result",
    "api.sizing",
)


def __getattr__(name: str) -> object:
    if name in __all__:
        for home in _HOMES:
            if (found := getattr(import_module(f"plnframe.{home}"), name, None)) is not None:
                return found
    raise AttributeError(f"module 'plnframe' has no attribute '{name}'")


def __dir__() -> list[str]:
    return list(__all__)
