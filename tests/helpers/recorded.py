"""Results kept at full precision in tests/recorded/, and how a new result is held against one.

An entry has an input (a `model`, or the `text` of a file), the `options` of `solve`, the `points`
of its diagrams, and the JSON `results`. To record entries again after a deliberate change:

    python tests/recorded/record.py moving-hl93-path example-steel_frame
"""

import json
import lzma
from collections import defaultdict
from pathlib import Path

import plnframe

FOLDER = Path(__file__).resolve().parents[1] / "recorded"
SUFFIX = ".json.xz"

ROUND_OFF = 1e-8  # of the greatest number of the same quantity
ITERATED = 1e-6  # an iteration stops short of the limit, by an amount that depends on its path
PLACE = 1e-4  # a peak is flat, so that its place has half the digits of its value

# A moment may be nothing but round-off, as in a truss, and then the forces give its scale.
FAMILIES = {
    "force": "axial shear moment torsion shear_minor moment_minor end_forces reactions terms "
    "fx fy fz mx my mz horizontal vertical couple compression tension moments moments_after "
    "cross_beam_moments head_moment head_shear rotation_error",
    "movement": "displacements deflection deflection_minor column_deflection slope rotation twist "
    "ux uy uz rx ry rz translation_error",
    "place": "x x_min x_max front spacing loaded centre axles",
}
FAMILY = {key: family for family, keys in FAMILIES.items() for key in keys.split()}
WORDS = ("status", "verdict")  # the only text that is compared


def names():
    return sorted(path.name.removesuffix(SUFFIX) for path in FOLDER.glob(f"*{SUFFIX}"))


def load(name):
    return json.loads(lzma.decompress((FOLDER / f"{name}{SUFFIX}").read_bytes()))


def results_of(entry):
    source = entry["model"] if "model" in entry else entry["text"].encode()
    run = plnframe.solve(plnframe.read(source), **entry["options"])
    return json.loads(plnframe.format(run, "json", points=entry["points"]))


def record(name, entry):
    text = json.dumps(entry | {"results": results_of(entry)}, separators=(",", ":"))
    (FOLDER / f"{name}{SUFFIX}").write_bytes(lzma.compress(text.encode()))


def differences(recorded, found):
    """A line for each recorded number that is missing from `found`, or has moved."""
    lines = []
    for old, new in zip(recorded["problems"], found["problems"], strict=True):
        lines += Comparison(old).differences(old, new, (f"problem {old['id']}",), "")
    return lines


def children(value):
    return value.items() if isinstance(value, dict) else enumerate(value)


def quantity_under(key, outer):
    """The quantity of the numbers under a key, where `outer` is that of the table that has it."""
    if isinstance(key, int) or key in ("min", "max", "value"):
        return outer
    if family := FAMILY.get(key) or FAMILY.get(key.removeprefix("min_").removeprefix("max_")):
        return family
    return key


class Comparison:
    def __init__(self, problem):
        self.scales = defaultdict(float)
        self.names = set()  # of nodes and members, which say nothing of the quantity
        for case in problem.get("cases", ()):
            self.names |= {*case.get("displacements", ()), *case.get("end_forces", ())}
        self.measure(problem, "")
        self.scales["error"] = 1.0  # it is a share of the load already
        is_iterated = any("iterations" in case for case in problem.get("cases", ()))
        self.tolerance = ITERATED if is_iterated else ROUND_OFF

    def quantity(self, key, outer):
        return outer if key in self.names else quantity_under(key, outer)

    def measure(self, value, quantity):
        if isinstance(value, dict | list):
            for key, child in children(value):
                self.measure(child, self.quantity(key, quantity))
        elif isinstance(value, int | float):
            self.scales[quantity] = max(self.scales[quantity], abs(value))

    def allowance(self, quantity):
        share = PLACE if quantity == "place" else self.tolerance
        return share * self.scales[quantity] + 1e-14

    def arbitrary_keys(self, table, quantity):
        """An extreme of zero is met anywhere, so that its place and its cause mean nothing."""

        def is_zero(key):
            return isinstance(table.get(key), float) and abs(table[key]) <= self.allowance(quantity)

        if is_zero("value"):
            return table.keys() - {"value"}
        return {f"x_{side}" for side in ("min", "max") if is_zero(side)}

    def differences(self, old, new, path, quantity):
        where = ".".join(map(str, path))
        if isinstance(old, dict | list):
            present = dict(children(new)) if isinstance(new, type(old)) else {}
            skipped = self.arbitrary_keys(old, quantity) if isinstance(old, dict) else ()
            for key, child in children(old):
                # These count the steps of a search, and are not results.
                is_count = key == "positions" or (key == "iterations" and "cases" in path)
                if key not in skipped and not is_count:
                    inner = self.quantity(key, quantity)
                    yield from self.differences(child, present.get(key), (*path, key), inner)
        elif isinstance(old, int | float):
            if not isinstance(new, int | float) or not abs(new - old) <= self.allowance(quantity):
                yield f"{where}: {old!r} is now {new!r}"
        elif path[-1] in WORDS and new != old:
            yield f"{where}: {old!r} is now {new!r}"
