"""A frame as the model file gives it. The classes are the file's schema: each field is a key.

A number's type gives its dimension, by an alias such as `Length` or as `Annotated[Positive,
dim.MOMENT]`. That is all a key needs to take a quantity such as "12 ft 6 in".
"""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Annotated, Any, Literal, TypeAlias, TypeVar

import msgspec
from msgspec import Meta

from plnframe.base import units as dim

# A user may give "29000 ksi" for a number, and a list for a tuple. Reading the model makes them a
# float and a tuple, which is what msgspec must see, but a type checker must allow both.
Item = TypeVar("Item")
if TYPE_CHECKING:
    Real: TypeAlias = float | Any
    ListOf: TypeAlias = Sequence[Item]
else:
    Real, ListOf = float, tuple[Item, ...]

ON_MEMBER = 1e-6  # of a member's length: how far past its end a rounded position may lie
LARGEST = 1e100  # also shuts out NaN and infinity
Number = Annotated[Real, Meta(ge=-LARGEST, le=LARGEST)]
Positive = Annotated[Real, Meta(gt=0, le=LARGEST)]
NotNegative = Annotated[Real, Meta(ge=0, le=LARGEST)]
# msgspec 0.23 corrupts memory if a number with limits shares a union with a tuple, so the builder
# checks such numbers.
OneOrTwo = Real | tuple[Number, Number]
if TYPE_CHECKING:  # pairs are set apart as terms of an envelope, so most code sees only numbers
    Factor: TypeAlias = Any
else:
    Factor = Annotated[OneOrTwo, dim.RATIO]
Name = str | int  # a key is always text, but a numbered node may be referred to by its bare number
Names = Name | tuple[Name, ...]  # one name or pattern, or a list of them
Members = Annotated[ListOf[Name], Meta(min_length=1)]
Kind = Literal["plane", "grid", "space"]
LevelAxis = Literal["x", "y"]

Ratio = Annotated[Number, dim.RATIO]
Length = Annotated[Number, dim.LENGTH]
Distance = Annotated[NotNegative, dim.LENGTH]
Size = Annotated[Positive, dim.LENGTH]
Area = Annotated[Positive, dim.AREA]
Inertia = Annotated[Positive, dim.INERTIA]
Force = Annotated[Number, dim.FORCE]
Moment = Annotated[Number, dim.MOMENT]
Stress = Annotated[Positive, dim.STRESS]
Degrees = Annotated[Number, dim.DEGREES]
Radians = Annotated[Number, dim.RADIANS]
Fraction = Annotated[Real, Meta(ge=0, le=1), dim.RATIO]
End = str | Annotated[NotNegative, dim.ROTATIONAL_STIFFNESS]
Restraint = str | Annotated[NotNegative, dim.FORCE_PER_LENGTH]
RotationalRestraint = str | Annotated[NotNegative, dim.ROTATIONAL_STIFFNESS]
# A force per length, per deflection.
Foundation = Annotated[str | Real | tuple[NotNegative, NotNegative], dim.STRESS]
Axles = Annotated[
    ListOf[tuple[Distance, Annotated[Positive, dim.FORCE]]], Meta(min_length=1, max_length=200)
]
# A length along the member, or a vector in global axes.
Offset = Annotated[Real | tuple[Number, ...], dim.LENGTH]
Releases = tuple[Literal["axial", "shear", "shear_minor", "torsion"], ...]
Direction = Literal[
    "x", "y", "z", "local_x", "local_y", "local_z", "projected_x", "projected_y", "projected_z"
]


class Table(msgspec.Struct, frozen=True, forbid_unknown_fields=True, omit_defaults=True, gc=False):
    pass


# Materials, sections, connections and curves: what members and supports refer to by name.


class Material(Table, frozen=True):
    E: Stress
    G: Stress | None = None
    alpha: Annotated[Number, dim.EXPANSION] | None = None
    unit_weight: Annotated[NotNegative, dim.FORCE_PER_VOLUME] | None = None
    Fy: Stress | None = None
    density: Annotated[NotNegative, dim.DENSITY] | None = None
    Fu: Stress | None = None


class Section(Table, frozen=True):
    A: Area | Literal["rigid"] | None = None
    I: Inertia | None = None  # noqa: E741
    I_minor: Inertia | None = None
    J: Annotated[NotNegative, dim.INERTIA] | None = None
    As: Area | None = None
    As_minor: Area | None = None
    Cw: Annotated[NotNegative, dim.WARPING] | None = None
    type: Literal["rectangle", "circle", "tube", "box", "i", "channel", "tee"] | None = None
    depth: Size | None = None
    width: Size | None = None
    diameter: Size | None = None
    wall: Size | None = None
    flange: Size | None = None
    web: Size | None = None
    shape: str | None = None
    shear: bool | None = None
    held: bool = False  # sideways and against twist, all along its members
    connected_leg: Literal["long", "short", "both"] | None = None
    connector_spacing: Size | None = None
    snug_tight: bool | None = None
    stiffener_spacing: Size | None = None
    tension_field: bool | None = None
    stem: Literal["down", "up"] | None = None
    # For rating moving loads. The moment is one, or that in sagging and that in hogging.
    moment_capacity: Annotated[OneOrTwo, dim.MOMENT] | None = None
    shear_capacity: Annotated[Positive, dim.FORCE] | None = None
    # What sizing may choose in place of `shape`.
    family: str | None = None
    min_depth: Size | None = None
    max_depth: Size | None = None
    keep: bool = False


# The keys of a section that only the check of a member's strength reads, or sizing.
DESIGN_KEYS = (
    "connected_leg", "connector_spacing", "snug_tight", "stiffener_spacing", "tension_field",
    "stem", "family", "min_depth", "max_depth", "keep",
)  # fmt: skip


ConnectionType = Literal[
    "double_web_angle", "single_web_angle", "header_plate", "top_and_seat_angle", "end_plate",
    "stiffened_end_plate", "t_stub", "power", "table", "polynomial",
]  # fmt: skip
CurvePoint = tuple[
    Annotated[Number, dim.CURVE_DEFORMATION], Annotated[Number, dim.CURVE_RESISTANCE]
]
Points = Annotated[ListOf[CurvePoint], Meta(min_length=1)]


class Connection(Table, frozen=True):
    type: ConnectionType
    d: Size | None = None
    g: Size | None = None
    t: Size | None = None
    w: Size | None = None
    f: Size | None = None
    l: Size | None = None  # noqa: E741
    stiffness: Annotated[Positive, dim.ROTATIONAL_STIFFNESS] | None = None
    ultimate: Annotated[Positive, dim.MOMENT] | None = None
    n: Annotated[Real, Meta(ge=0.1, le=1000), dim.RATIO] | None = None
    points: Annotated[ListOf[tuple[Radians, Moment]], Meta(min_length=1)] | None = None
    coefficients: Annotated[tuple[Number, Number, Number], dim.FITTED] | None = None
    K: Annotated[Positive, dim.FITTED] | None = None


class Layer(Table, frozen=True):
    type: Literal["soft_clay", "stiff_clay", "sand"]
    thickness: Size
    unit_weight: Annotated[Positive, dim.FORCE_PER_VOLUME]
    strength: Annotated[OneOrTwo, dim.STRESS] | None = None
    strain50: Annotated[Real, Meta(gt=0, le=0.1), dim.RATIO] | None = None
    J: Fraction | None = None
    friction_angle: Annotated[Real, Meta(ge=15, le=45), dim.DEGREES] | None = None
    modulus: Annotated[Positive, dim.FORCE_PER_VOLUME] | None = None
    cyclic: bool | None = None


class CurveTable(Table, frozen=True):
    type: Literal["table", "contact", "soil"] | None = None
    points: Points | None = None
    surface: Length | None = None
    depths: Annotated[tuple[Length, ...], Meta(min_length=2)] | None = None
    axial_forces: Annotated[tuple[Force, ...], Meta(min_length=2)] | None = None
    tables: tuple[Points, ...] | None = None
    stiffness: Annotated[Positive, dim.CURVE_STIFFNESS] | None = None
    gap: Annotated[NotNegative, dim.CURVE_DEFORMATION] | None = None
    side: Literal["negative", "positive", "both"] | None = None
    diameter: Size | None = None
    layers: Annotated[ListOf[Layer], Meta(min_length=1)] | None = None


# Members and supports, one by one or as a regular building.


class TaperPoint(Table, frozen=True, kw_only=True):
    at: Distance | None = None
    from_end: Distance | None = None
    section: Name


class EvenBraces(Table, frozen=True):
    count: Annotated[int, Meta(ge=1, le=100)] | None = None  # between the member's ends
    every: Size | None = None  # from its first end, which has one too


FlangeBraces = Annotated[Literal["continuous"] | tuple[NotNegative, ...] | EvenBraces, dim.LENGTH]


class MemberBracing(Table, frozen=True):
    """Where each flange is held sideways, as distances from the member's first end."""

    top: FlangeBraces = ()
    bottom: FlangeBraces = ()


class MemberKeys(Table, frozen=True, kw_only=True):
    """What a member may be given besides its place, section and material.

    A building passes these on to its members.
    """

    ends: tuple[End, End] | None = None
    ends_minor: tuple[End, End] | None = None
    roll: Degrees = 0.0
    taper: ListOf[TaperPoint] = ()
    foundation: Foundation | None = None
    axial_foundation: Foundation | None = None
    bending: str | None = None
    only: Literal["tension", "compression"] | None = None
    local_z: tuple[Ratio, Ratio, Ratio] | None = None
    bracing: MemberBracing | None = None
    Lb: Annotated[Real | tuple[NotNegative, NotNegative], dim.LENGTH] | None = None
    Lcx: Distance | None = None
    Lcy: Distance | None = None
    Lcz: Distance | None = None
    Cb: Annotated[Real, Meta(ge=1, le=5), dim.RATIO] | None = None  # the range of Eq F1-1
    net_area_ratio: Annotated[Real, Meta(gt=0, le=1), dim.RATIO] | None = None  # Ae/Ag
    offsets: tuple[Offset, Offset] | None = None
    releases: tuple[Releases, Releases] | None = None
    # Above 1 for a row that is taken as one pile.
    p_multiplier: Annotated[Real, Meta(gt=0, le=20), dim.RATIO] | None = None


class Member(MemberKeys, frozen=True):
    nodes: tuple[Name, Name]
    section: Name
    material: Name | None = None
    leaning: bool = False  # it stands for gravity framing that the frame steadies, or links to it


class Support(Table, frozen=True):
    ux: Restraint | None = None
    uy: Restraint | None = None
    uz: Restraint | None = None
    rx: RotationalRestraint | None = None
    ry: RotationalRestraint | None = None
    rz: RotationalRestraint | None = None
    angle: Degrees = 0.0


SupportWord = Literal["fixed", "pinned", "roller"]


class Repeat(Table, frozen=True):
    count: Annotated[int, Meta(ge=1, le=1000)]
    each: Size


class Group(MemberKeys, frozen=True):
    """Members of a building that are alike."""

    section: Name
    material: Name | None = None


class Columns(Group, frozen=True):
    lines: Names | None = None
    storeys: Names | None = None
    web: LevelAxis | None = None


class Beams(Group, frozen=True):
    bays: Names | None = None
    levels: Names | None = None
    along: LevelAxis | None = None
    lines: Names | None = None


class MomentFrames(Table, frozen=True):
    along: LevelAxis | None = None
    lines: Names | None = None
    bays: Names | None = None
    levels: Names | None = None


class Infill(Group, frozen=True, kw_only=True):
    along: LevelAxis
    spacing: Size
    bays: Names | None = None
    levels: Names | None = None


class Braces(Group, frozen=True, kw_only=True):
    type: Literal["up", "down", "x", "chevron", "v"]
    bays: Names | None = None
    storeys: Names | None = None
    along: LevelAxis | None = None
    lines: Names | None = None


class LeaningColumn(Table, frozen=True):
    section: Name
    material: Name | None = None
    distance: Size | None = None


class Building(Table, frozen=True, kw_only=True):
    bays: Annotated[ListOf[Size | Repeat], Meta(min_length=1)]
    bays_y: Annotated[ListOf[Size | Repeat], Meta(min_length=1)] | None = None
    storeys: Annotated[ListOf[Size | Repeat], Meta(min_length=1)]
    bases: SupportWord | Support
    columns: ListOf[Columns]
    beams: ListOf[Beams]
    braces: ListOf[Braces] = ()
    moment_frames: ListOf[MomentFrames] | None = None
    infill: ListOf[Infill] = ()
    diaphragms: bool | Names | None = None
    leaning: LeaningColumn | None = None
    omit: Names = ()


# Load cases, influence lines and moving loads.


class Forces(Table, frozen=True, kw_only=True):
    fx: Force = 0.0
    fy: Force = 0.0
    fz: Force = 0.0
    mx: Moment = 0.0
    my: Moment = 0.0
    mz: Moment = 0.0


class NodalLoad(Forces, frozen=True):
    node: Names


class PointLoad(Forces, frozen=True):
    member: Names
    at: Distance | None = None
    axes: Literal["global", "local"] = "global"
    from_end: Distance | None = None


class DistributedLoad(Table, frozen=True, rename={"start": "from", "end": "to"}):
    member: Names
    direction: Direction
    w: Annotated[OneOrTwo, dim.FORCE_PER_LENGTH]
    start: Distance | None = None
    end: Size | None = None
    from_end: Size | None = None
    to_end: Distance | None = None


class FloorLoad(Table, frozen=True, kw_only=True):
    nodes: ListOf[Name] = ()
    levels: Names | None = None
    bays: Names | None = None
    w: Annotated[Number, dim.STRESS]
    span: LevelAxis | None = None
    beams: Names | None = None


class FloorInertia(Table, frozen=True):
    """By how much a case's loads on beams overstate the polar moment of a floor's weight."""

    diaphragm: Name
    excess: Annotated[Number, dim.RIGIDITY]


class FacadeLoad(Table, frozen=True):
    direction: LevelAxis
    w: Annotated[Number, dim.STRESS]
    storeys: Names | None = None


class ThermalLoad(Table, frozen=True):
    member: Names
    change: Annotated[Number, dim.TEMPERATURE] = 0.0
    gradient: Annotated[Number, dim.TEMPERATURE_GRADIENT] = 0.0


class InitialStrain(Table, frozen=True):
    member: Names
    strain: Ratio | None = None
    lack_of_fit: Length | None = None


class Settlement(Table, frozen=True):
    node: Names
    ux: Length = 0.0
    uy: Length = 0.0
    uz: Length = 0.0
    rx: Radians = 0.0
    ry: Radians = 0.0
    rz: Radians = 0.0


class Case(Table, frozen=True):
    kind: (
        Literal["dead", "fluid", "earth", "live", "roof_live", "snow", "rain", "wind", "earthquake"]
        | None
    ) = None
    reversible: bool | None = None
    permanent: bool | None = None
    additive: bool | None = None  # a snow case that lies on top of the others
    # A design patterns its live cases and carries its weight, unless these are false.
    patterned: bool | None = None
    self_weight: bool | Ratio | None = None
    nodal: ListOf[NodalLoad] = ()
    point: ListOf[PointLoad] = ()
    distributed: ListOf[DistributedLoad] = ()
    thermal: ListOf[ThermalLoad] = ()
    settlement: ListOf[Settlement] = ()
    initial: ListOf[InitialStrain] = ()
    # In place of loads: a spectrum, the direction of the ground, and a factor such as Ie/R.
    spectrum: Name | None = None
    direction: Literal["x", "y", "z"] | None = None
    scale: Annotated[Positive, dim.RATIO] | None = None
    floor: ListOf[FloorLoad] = ()
    facade: ListOf[FacadeLoad] = ()
    floor_inertia: ListOf[FloorInertia] = ()


class Influence(Table, frozen=True):
    quantity: str
    node: Name | None = None
    member: Name | None = None
    at: Distance | None = None
    from_end: Distance | None = None
    path: Members | None = None
    direction: Literal["-x", "+x", "-y", "+y", "-z", "+z"] | None = None


class VariableSpacing(Table, frozen=True):
    """The spacing in front of one axle, counting from 1, runs from that in `axles` to `up_to`."""

    axle: Annotated[int, Meta(ge=2, le=200)]
    up_to: Size


LaneFactors = Annotated[
    tuple[Annotated[Positive, dim.RATIO], ...], Meta(min_length=1, max_length=20)
]


Strip = tuple[Distance, Distance, Annotated[Number, dim.FORCE_PER_LENGTH]]  # from, to and its load
DeckSpans = Literal["girders", "cross_beams"]  # what a deck's slab spans between


class Vehicle(Table, frozen=True):
    """The keys of a moving load, but for its route. A bridge file has just these."""

    axles: Axles | None = None
    lanes: Annotated[tuple[Length, ...], Meta(min_length=1, max_length=200)] | None = None
    gauge: Distance | None = None
    vehicle: Literal["HL-93", "LM1"] | None = None
    lane_load: Annotated[NotNegative, dim.FORCE_PER_LENGTH] | None = None
    impact: Annotated[NotNegative, dim.RATIO] | None = None
    variable_spacing: VariableSpacing | None = None
    roadway: tuple[Length, Length] | None = None
    lane_width: Size | None = None
    lane_factors: LaneFactors | None = None
    deck_spans: DeckSpans | None = None


class Moving(Vehicle, frozen=True):
    path: Members | None = None
    deck: Annotated[ListOf[Members], Meta(min_length=2)] | None = None
    # The rest are for a bent, whose girders bear on these nodes.
    girders: Annotated[ListOf[Name], Meta(min_length=2, max_length=100)] | None = None
    spans: Annotated[ListOf[Size], Meta(min_length=1, max_length=2)] | None = None
    continuous: bool | None = None
    skew: Annotated[Real, Meta(ge=-75, le=75), dim.DEGREES] | None = None
    wheels: Annotated[ListOf[tuple[Distance, Force]], Meta(min_length=1)] | None = None
    strips: Annotated[ListOf[Strip], Meta(min_length=1)] | None = None
    load_width: Size | None = None
    lane_edges: Annotated[ListOf[tuple[Length, Length]], Meta(min_length=1)] | None = None
    most_lanes: Annotated[int, Meta(ge=1, le=20)] | None = None


# What is asked for: the kind of analysis, a design, and natural frequencies.


class Substructures(Table, frozen=True):
    scheme: Literal["accelerated", "published", "elimination"] = "accelerated"
    count: Annotated[int, Meta(ge=1, le=10_000)] | None = None
    parts: dict[str, Members] | None = None


class Analysis(Table, frozen=True):
    order: Literal[1, 2] | None = None
    buckling_modes: Annotated[int, Meta(ge=0, le=100)] = 0
    combinations_only: bool = False
    direct_analysis: bool = False
    join_nodes: bool = False
    f1: Fraction | None = None
    f2: Fraction | None = None


# The n of h/n or L/n. Less than 20 is a percentage by mistake.
Divisor = Annotated[Real, Meta(ge=20, le=100_000), dim.RATIO]


class DeflectionLimits(Table, frozen=True):
    live: Divisor | None = None
    total: Divisor | None = None


class DesignTable(Table, frozen=True):
    code: Literal["AISC 360-16", "AISC 360-22"]
    method: Literal["LRFD", "ASD"]
    loads: Literal["ASCE 7-16", "ASCE 7-22", "IBC 2012"]
    drift: Divisor | None = None
    deflection: DeflectionLimits | None = None
    service: tuple[Name, ...] = ()  # those of the model's own combinations that govern no strength
    braced_at: Names = ()  # the nodes of a plane frame that are held out of plane, at both flanges


Mass = Annotated[NotNegative, dim.MASS]
RotaryMass = Annotated[NotNegative, dim.ROTARY_INERTIA]


class NodalMass(Table, frozen=True):
    """`mass` moves with the node in every direction.

    The others act along or about one global axis, and add to it.
    """

    mass: Mass = 0.0
    ux: Mass = 0.0
    uy: Mass = 0.0
    uz: Mass = 0.0
    rx: RotaryMass = 0.0
    ry: RotaryMass = 0.0
    rz: RotaryMass = 0.0


MOST_MODES = 200


class VibrationTable(Table, frozen=True):
    modes: Annotated[int, Meta(ge=1, le=MOST_MODES)] = 6
    mass: Literal["distributed", "lumped"] = "distributed"
    rotary_inertia: bool = False
    masses: dict[str, Mass | NodalMass] = {}
    member_masses: dict[str, Annotated[NotNegative, dim.MASS_PER_LENGTH]] = {}
    mass_from: dict[str, Annotated[NotNegative, dim.RATIO]] = {}
    preload: Name | None = None


Acceleration = Annotated[Real, Meta(gt=0, le=10), dim.RATIO]  # over g
Period = Annotated[Positive, dim.TIME]
SpectrumPoint = tuple[Annotated[NotNegative, dim.TIME], Annotated[NotNegative, dim.RATIO]]


class Spectrum(Table, frozen=True):
    """A table of the period and Sa over g, or the curve of ASCE 7."""

    points: Annotated[ListOf[SpectrumPoint], Meta(min_length=1)] | None = None
    SDS: Acceleration | None = None
    SD1: Acceleration | None = None
    TL: Period | None = None
    damping: Annotated[Real, Meta(ge=0, le=0.4), dim.RATIO] = 0.05


class SeismicSystem(Table, frozen=True, kw_only=True):
    """What may differ between a building's two directions."""

    system: (
        Literal[
            "steel moment frame",
            "concrete moment frame",
            "braced frame",
            "eccentrically braced frame",
            "buckling-restrained braced frame",
            "other",
        ]
        | None
    ) = None
    R: Annotated[Real, Meta(ge=1, le=8), dim.RATIO] | None = None
    Cd: Annotated[Real, Meta(ge=1, le=8), dim.RATIO] | None = None
    rho: Annotated[Real, Meta(ge=1, le=1.5), dim.RATIO] | None = None
    drift: Divisor | None = None


class SeismicTable(SeismicSystem, frozen=True, kw_only=True):
    code: Literal["ASCE 7-16", "ASCE 7-22"] | None = None
    procedure: Literal["lateral_force", "modal"] | None = None
    SDS: Acceleration | None = None
    SD1: Acceleration | None = None
    S1: Acceleration | None = None
    TL: Period | None = None
    Ie: Annotated[Real, Meta(ge=1, le=1.5), dim.RATIO] = 1.0
    spectrum: Name | None = None  # a site's own, in place of the curve of SDS and SD1
    y: SeismicSystem | None = None


# The top level of a model file, with its units and its heading.


class Units(Table, frozen=True):
    force: str
    length: str
    # What people read. Data stay in `length`.
    deflection: Literal["in", "ft", "mm", "cm", "m"] | None = None

    def of_data(self) -> "Units":
        """The units that JSON results are in."""
        return Units(self.force, self.length)


class Project(Table, frozen=True):
    """What heads a calculation."""

    name: str = ""
    job: str = ""
    by: str = ""
    checked: str = ""
    date: str = ""


class Model(Table, frozen=True, kw_only=True):
    schema: Literal[1] = 1
    kind: Kind
    title: str = ""
    project: Project | None = None
    accept: dict[str, Name | tuple[Name, ...]] = {}
    units: Units | None = None
    default_material: Name | None = None
    materials: dict[str, Material]
    sections: dict[str, Section]
    connections: dict[str, Connection] = {}
    curves: dict[str, CurveTable] = {}
    building: Building | None = None
    nodes: dict[str, tuple[Length, ...]] = {}
    members: dict[str, Member] = {}
    pins: dict[str, tuple[Name, Name]] = {}
    rigid_links: dict[str, tuple[Name, Name]] = {}
    diaphragms: dict[str, Name | tuple[Name, ...]] = {}
    supports: dict[str, SupportWord | Support] = {}
    cases: dict[str, Case] = {}
    combinations: dict[str, dict[str, Factor]] = {}
    influence: dict[str, Influence] = {}
    moving: dict[str, Moving] = {}
    substructures: Substructures | None = None
    analysis: Analysis = Analysis()
    design: DesignTable | None = None
    vibration: VibrationTable | None = None
    spectra: dict[str, Spectrum] = {}
    seismic: SeismicTable | None = None

    @property
    def paired_factors(self) -> list[tuple[str, str]]:
        """The combination and the case of each factor that is given as a pair."""
        return [
            (name, case)
            for name, factors in self.combinations.items()
            for case, factor in factors.items()
            if isinstance(factor, tuple)
        ]

    @property
    def uses_direct_analysis(self) -> bool:
        """Whether it asks for the direct analysis method, by name or by a design."""
        return self.analysis.direct_analysis or self.design is not None
