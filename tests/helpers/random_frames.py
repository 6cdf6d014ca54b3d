"""Seeded random frames as model dicts, and their geometry worked out without the engine."""

import math
import random
from itertools import combinations, pairwise, product

import numpy as np

KINDS = ("plane", "grid", "space")
MOVES, FORCES = ("ux", "uy", "uz", "rx", "ry", "rz"), ("fx", "fy", "fz", "mx", "my", "mz")
COMPONENTS = {"plane": [0, 1, 5], "grid": [2, 3, 4], "space": [0, 1, 2, 3, 4, 5]}
FEATURES = frozenset(
    {"roll", "pins", "end_springs", "shear", "tapers", "sprung", "inclined", "settlement"}
    | {"point", "end_loads", "distributed", "thermal", "self_weight"}
)
MATERIAL = {"E": 2e8, "G": 8e7, "alpha": 1e-5, "unit_weight": 77.0}


def random_frame(kind, seed, without=(), nodes=6):
    """Stable by construction: a tree of unpinned members grows from a node that is held in every direction."""
    return _Generator(kind, seed, FEATURES - set(without)).frame(nodes)


class _Generator:
    def __init__(self, kind, seed, features):
        self.kind, self.features, self.random = kind, features, random.Random(f"{kind} {seed}")
        self.model = {"kind": kind, "materials": {"m": dict(MATERIAL)}, "sections": {}, "nodes": {}, "members": {}}

    def uses(self, feature, chance=0.5):
        return self.random.random() < chance and feature in self.features

    def frame(self, count):
        model, draw = self.model, self.random
        cells = draw.sample(list(product(range(4), repeat=3 if self.kind == "space" else 2)), count)
        if self.kind == "space":  # a vertical member has its own rule for axes
            cells[1] = (*cells[0][:2], draw.choice([-1, 4]))
        for number, cell in enumerate(cells):
            scatter = draw.choice([0, 0.6]) * (number > 1)
            model["nodes"][f"n{number}"] = [2.5 * index + draw.uniform(-scatter, scatter) for index in cell]
        tree = [(draw.randrange(number), number) for number in range(1, count)]
        others = draw.sample([pair for pair in combinations(range(count), 2) if pair not in tree], count - 2)
        for pair in tree + others:
            self.member([f"n{number}" for number in draw.sample(pair, 2)], may_pin=pair not in tree)
        model["supports"] = {"n0": self.support(["fixed"])}
        for node in draw.sample(list(model["nodes"])[1:], 2):
            model["supports"][node] = self.support(["fixed", "free"])
        # Members pass nodes of the lattice, and tests combine the cases as they please.
        model["accept"] = dict.fromkeys(("unjoined_node", "in_no_combination", "off_plumb"), "*")
        model["cases"] = {"first": self.case(), "second": self.case()}
        model["combinations"] = {
            name: {case: draw.uniform(-1.5, 1.5) for case in model["cases"]} for name in ("c1", "c2", "c3")
        }
        return model

    def section(self, is_rectangle, has_shear):
        between = self.random.uniform
        section = {"A": between(0.005, 0.02), "I": between(1e-4, 8e-4), "I_minor": between(5e-5, 2e-4)}
        if is_rectangle:
            section = {"type": "rectangle", "depth": between(0.15, 0.35), "width": between(0.1, 0.2)}
            section["shear"] = False
        section["J"] = between(3e-5, 2e-4)
        if has_shear:
            section |= {"As": between(5e-4, 4e-3), "As_minor": between(5e-4, 4e-3)}
        return add_section(self.model, section)

    def member(self, nodes, may_pin):
        draw, name = self.random, f"m{len(self.model['members'])}"
        family = (draw.random() < 0.5, self.uses("shear"))
        member = self.model["members"][name] = {"nodes": nodes, "section": self.section(*family), "material": "m"}
        for key in ("ends", "ends_minor") if self.kind == "space" and draw.random() < 0.5 else ("ends",):
            member[key] = [self.end(may_pin), self.end(may_pin)]
        if self.kind == "space" and self.uses("roll"):
            member["roll"] = draw.choice([90.0, draw.uniform(-180, 180), draw.uniform(-180, 180)])
        if self.uses("tapers", 0.25):
            tenths = [0, *sorted(draw.choices(range(1, 10), k=draw.randrange(3))), 10]
            length = length_of(self.model, name)
            member["taper"] = [{"at": length * at / 10, "section": self.section(*family)} for at in tenths]

    def end(self, may_pin):
        if may_pin and self.uses("pins"):
            return "pinned"
        return 10 ** self.random.uniform(3.5, 5.5) if self.uses("end_springs", 0.3) else "rigid"

    def support(self, words):
        support = {
            MOVES[each]: 10 ** self.random.uniform(4, 6) if self.uses("sprung", 0.3) else self.random.choice(words)
            for each in COMPONENTS[self.kind]
        }
        if set(support.values()) == {"free"}:
            support[next(iter(support))] = "fixed"
        return support | ({"angle": self.random.uniform(-180, 180)} if self.uses("inclined") else {})

    def forces(self):
        return {FORCES[each]: self.random.uniform(-20, 20) for each in COMPONENTS[self.kind]}

    def case(self):
        model, draw = self.model, self.random
        case = {key: [] for key in ("point", "distributed", "thermal", "settlement")}
        case["nodal"] = [{"node": node} | self.forces() for node in draw.choices(list(model["nodes"]), k=3)]
        for name in draw.choices(list(model["members"]), k=len(model["members"])):
            length = length_of(model, name)
            if self.uses("point"):
                at = draw.choice([0, 10]) if self.uses("end_loads", 0.2) else draw.randrange(1, 10)
                axes = draw.choice(["global", "local"])
                case["point"].append({"member": name, "at": length * at / 10, "axes": axes} | self.forces())
            if self.uses("distributed", 0.7):
                case["distributed"].append(self.distributed(name, length))
            if self.uses("thermal", 0.3):
                change = draw.uniform(-10, 10) * (self.kind != "grid")
                case["thermal"].append({"member": name, "change": change, "gradient": draw.uniform(-40, 40)})
        for node, support in model["supports"].items():
            if self.uses("settlement"):
                held = [key for key in MOVES if support.get(key, "free") != "free"]
                case["settlement"].append({"node": node} | {key: draw.uniform(-1e-3, 1e-3) for key in held})
        return case | ({"self_weight": draw.uniform(0.5, 1.5)} if self.uses("self_weight") else {})

    def distributed(self, name, length):
        draw = self.random
        axis = draw.choice([each for each in COMPONENTS[self.kind] if each < 3])
        is_across = abs(axes_of(self.model, name)[0, axis]) < 0.99
        prefix = draw.choice(["", "local_", "projected_"] if is_across else ["", "local_"])
        w = [draw.uniform(-8, 8), draw.uniform(-8, 8)]
        load = {"member": name, "direction": prefix + "xyz"[axis], "w": draw.choice([w, w, w[0]])}
        start, end = sorted(draw.sample(range(11), 2))
        return load | draw.choice([{}, {"from": length * start / 10, "to": length * end / 10}])


def random_linkage(kind, seed):
    """Unloaded, riddled with pins and stable only by luck. A small lattice makes members in line common."""
    draw, directions = random.Random(f"linkage {kind} {seed}"), [MOVES[each] for each in COMPONENTS[kind]]
    cells = draw.sample(list(product(range(3), repeat=3 if kind == "space" else 2)), draw.randint(2, 6))
    pairs = {(draw.randrange(number), number) for number in range(1, len(cells))}
    density, pins, holds = draw.random(), draw.choice([0.3, 0.6, 0.8, 1.0]), draw.choice([0.5, 0.7, 0.9])
    pairs |= {pair for pair in combinations(range(len(cells)), 2) if draw.random() < density}
    beam = {"A": 0.01, "I": 1e-3, "I_minor": 5e-4}
    sections = {"closed": beam | {"J": 1e-3}, "open": beam | {"J": 0.0}, "bar": {"A": 0.01}}
    members = {}
    for first, second in sorted(pairs):
        keys = ("ends", "ends_minor") if kind == "space" and draw.random() < 0.3 else ("ends",)
        ends = {key: ["pinned" if draw.random() < pins else "rigid" for _ in range(2)] for key in keys}
        may_be_bar = kind != "grid" and not any("rigid" in each for each in ends.values())
        section = draw.choice(["closed", "closed", "open"] + ["bar"] * may_be_bar)
        member = {"nodes": [f"n{first}", f"n{second}"], "section": section, "material": "m"} | ends
        members[f"m{first}_{second}"] = member | ({"roll": draw.choice([0, 0, 30])} if kind == "space" else {})
    supports = {
        f"n{node}": {key: "fixed" for key in directions if draw.random() < (holds if key[0] == "u" else 0.3)}
        or {directions[0]: "fixed"}
        for node in draw.sample(range(len(cells)), draw.randint(1, min(4, len(cells))))
    }
    return {
        "kind": kind,
        "materials": {"m": dict(MATERIAL)},
        "sections": sections,
        "nodes": {f"n{number}": [2.0 * index for index in cell] for number, cell in enumerate(cells)},
        "members": members,
        "supports": {node: held | {"angle": draw.choice([0, 0, 45, 90])} for node, held in supports.items()},
        "cases": {"none": {}},
        "accept": {"unjoined_node": "*"},
    }


def add_section(model, section):
    name = f"s{len(model['sections'])}"
    model["sections"][name] = section
    return name


def position(model, node):
    return np.array([*model["nodes"][node], 0.0][:3])


def length_of(model, member):
    return math.dist(*(model["nodes"][node] for node in model["members"][member]["nodes"]))


def about_z(degrees):
    cos, sin = math.cos(math.radians(degrees)), math.sin(math.radians(degrees))
    return np.array([[cos, -sin, 0], [sin, cos, 0], [0, 0, 1]])


def axes_of(model, name):
    """A member's local x, y and z as rows."""
    member = model["members"][name]
    x = (position(model, member["nodes"][1]) - position(model, member["nodes"][0])) / length_of(model, name)
    level = math.hypot(x[0], x[1])
    y = np.array([-x[1], x[0], 0]) / level if level > 1e-9 else np.array([0.0, 1, 0])
    return np.array([x, *(about_z(member.get("roll", 0))[:2, :2].T @ [y, np.cross(x, y)])])


def six(entry, keys=FORCES):
    """A load or a settlement as two rows: the forces or translations, and the couples or rotations."""
    return np.array([entry.get(key, 0.0) for key in keys]).reshape(2, 3)


def widened(kind, values):
    """A result's vector, in the same two rows."""
    full = np.zeros(6)
    full[COMPONENTS[kind]] = values
    return full.reshape(2, 3)


def extent(model, load):
    """Where a distributed load starts and ends, and its intensity at each."""
    first, last = np.broadcast_to(load["w"], 2).tolist()
    return load.get("from", 0.0), load.get("to", length_of(model, load["member"])), first, last


def load_direction(model, load):
    """The global force on a unit length of the member, for w = 1."""
    axes, (frame, _, axis) = axes_of(model, load["member"]), load["direction"].rpartition("_")
    unit = (axes if frame == "local" else np.eye(3))["xyz".index(axis)]
    return unit * (np.linalg.norm(np.cross(unit, axes[0])) if frame == "projected" else 1)


def section_at(model, name, x):
    """Dimensions and properties vary linearly along a taper, except I, whose cube root does."""
    member = model["members"][name]
    for start, end in pairwise(member.get("taper", [])):
        if start["at"] <= x < end["at"]:
            first, last = (model["sections"][point["section"]] for point in (start, end))
            t, powers = (x - start["at"]) / (end["at"] - start["at"]), {key: 3 if key == "I" else 1 for key in first}
            return {
                key: first[key]
                if key in ("type", "shear")
                else ((1 - t) * first[key] ** (1 / n) + t * last[key] ** (1 / n)) ** n
                for key, n in powers.items()
            }
    return model["sections"][member["section"]]


def properties_at(model, name, x):
    section = section_at(model, name, x)
    if "type" not in section:
        return section
    depth, width = section["depth"], section["width"]
    return section | {"A": depth * width, "I": width * depth**3 / 12, "I_minor": depth * width**3 / 12}
