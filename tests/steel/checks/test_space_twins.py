"""A plane frame that passes must stand, and pass within 5%, as a space frame held only at its stated braces.

Run this file by itself with a count, such as 300, for a longer sweep.
"""

import random
import sys
from collections import Counter
from itertools import pairwise
from math import hypot

import pytest
from designs import steel_frame
from models import analysed

PINNED = {"ends": ["pinned"] * 2}
TUBES = ("HSS3X3X3/16", "HSS4X4X1/4", "HSS6X3X1/4", "HSS6X6X1/4", "HSS4X2X3/16")
BEAMS = ("W12X26", "W16X40", "W8X24", "W10X49", "HSS8X4X1/4")


class Draft:
    """`twist` has the rotation that a brace also holds, at each node within one line of members."""

    def __init__(self, seed):
        self.draw = random.Random(seed)
        self.nodes, self.members, self.supports, self.loads, self.twist, self.braced = {}, {}, {}, [], {}, []
        (self.frame if seed % 2 else self.truss)()

    def line(self, nodes, section, **keys):
        for first, second in pairwise(nodes):
            self.members[f"{first}-{second}"] = {"nodes": [first, second], "section": section} | keys

    def brace(self, nodes, chance):
        self.braced += [node for node in nodes if self.draw.random() < chance]

    def truss(self):
        draw = self.draw
        count, panel, depth = draw.choice([4, 6]), draw.uniform(50, 100), draw.uniform(35, 80)
        slope, webs = draw.choice([0, 0.1, 0.4]), draw.choice([PINNED, {}])
        top, bottom = ([f"{chord}{i}" for i in range(count + 1)] for chord in "TB")
        for i in range(count + 1):
            self.nodes |= {top[i]: (i * panel, depth + slope * panel * min(i, count - i)), bottom[i]: (i * panel, 0)}
            self.line([bottom[i], top[i]], "web", **webs)
        is_pratt = draw.random() < 0.5
        for i in range(count):
            falls = (i < count / 2) == is_pratt
            self.line([top[i], bottom[i + 1]] if falls else [bottom[i], top[i + 1]], "web", **webs)
        self.line(top, "upper")
        self.line(bottom, "lower")
        bearing, loaded = draw.choice([top, bottom, bottom]), draw.choice([top, top, bottom])
        self.supports = {bearing[0]: "pinned", bearing[-1]: "roller"}
        self.loads = [(node, 0, -draw.uniform(0.5, 1)) for node in loaded[1:-1]]
        if draw.random() < 0.3:  # uplift
            self.loads = [(node, 0, -fy) for node, _, fy in self.loads]
        self.brace(top, draw.choice([1, 1, 0.7, 0.4]))
        self.brace(bottom, draw.choice([0, 0.3, 0.7]))
        self.sections = {"upper": draw.choice(TUBES), "lower": draw.choice(TUBES), "web": draw.choice(TUBES[::2])}
        self.twist = dict.fromkeys(bearing[:: len(bearing) - 1], "rx")

    def frame(self):
        draw = self.draw
        width, height, storeys = draw.uniform(200, 400), draw.uniform(130, 200), draw.choice([1, 1, 2])
        infill = draw.choice(["none", "none", "knees", "x", "chevron", "tie"])
        left, right = ([f"{side}{i}" for i in range(2 * storeys + 1)] for side in "LR")
        for x, column in ((0, left), (width, right)):
            self.nodes |= {node: (x, i * height / 2) for i, node in enumerate(column)}
            self.line(column, "column")
            self.brace(column[2::2], 0.85)
            self.brace(column[1::2], 0.3)
            self.twist |= dict.fromkeys([column[0], *column[1::2]], "rz")
        for top in range(2, 2 * storeys + 1, 2):
            rise = draw.choice([0, 0.1, 0.35]) * width * (top == 2 * storeys and infill in ("none", "tie"))
            inner = [f"{name}{top}" for name in "PMQ"]
            for share, node in zip((0.25, 0.5, 0.75), inner, strict=True):
                self.nodes[node] = (share * width, top * height / 2 + rise * min(share, 1 - share))
                self.loads.append((node, 0, -draw.uniform(0.2, 1)))
            self.line([left[top], *inner, right[top]], "beam")
            self.brace(inner, 0.5)
            self.twist |= dict.fromkeys(inner, "rx")
            heavy = draw.choice([0, 3, 20])
            self.loads += [(left[top], draw.choice([0, 0.4]), -heavy), (right[top], 0, -heavy)]
            feet, middles = (left[top - 2], right[top - 2]), (left[top - 1], right[top - 1])
            pairs = {"knees": zip(middles, inner[::2], strict=True), "tie": [middles]}
            for pair in (pairs | {"chevron": [(foot, inner[1]) for foot in feet]}).get(infill, ()):
                self.line(pair, "web", **PINNED)
            if infill == "x":
                self.nodes[f"X{top}"] = (width / 2, (top - 1) * height / 2)
                for foot, head in zip(feet, (right[top], left[top]), strict=True):
                    self.line([foot, f"X{top}"], "web", ends=["pinned", "rigid"])
                    self.line([f"X{top}", head], "web", ends=["rigid", "pinned"])
        self.supports = dict.fromkeys([left[0], right[0]], draw.choice(["pinned", "fixed"]))
        self.sections = {"column": draw.choice(BEAMS + TUBES[3:4]), "beam": draw.choice(BEAMS)}
        self.sections |= {"web": draw.choice(TUBES)} if infill != "none" else {}

    def model(self, scale, kind):
        is_space = kind == "space"
        nodes = {name: [x, 0, y] if is_space else [x, y] for name, (x, y) in self.nodes.items()}
        nodal = [{"node": n, "fx": scale * x, "fz" if is_space else "fy": scale * y} for n, x, y in self.loads]
        members, supports = self.members, self.supports
        if is_space:  # each web lies in the frame's plane, and a pin turns both ways
            members = {name: keys | self.turned_upright(keys) for name, keys in members.items()}
            moves = {"roller": ["uz"], "pinned": ["ux", "uz"], "fixed": ["ux", "uz", "rx", "ry", "rz"], None: []}
            supports = {
                node: dict.fromkeys(["uy", self.twist.get(node, "uy"), *moves[supports.get(node)]], "fixed")
                for node in [*supports, *self.braced]
            }
            # The analysis starts in first order, where a chord that hangs by pinned webs is a mechanism.
            supports = {node: {"uy": 1e-5} for node in nodes} | supports
        model = steel_frame(nodes, {}, supports, {"U": {"nodal": nodal}}, kind=kind, combinations={"u": {"U": 1}})
        model["members"] = {name: keys | {"net_area_ratio": 1} for name, keys in members.items()}
        model["sections"] = {name: {"shape": shape} for name, shape in self.sections.items()}
        if self.braced and not is_space:
            model["design"]["braced_at"] = self.braced
        return model

    def turned_upright(self, keys):
        """A space frame would double a web's Lcy for an end on an unbraced chord. The analysis is to judge that."""
        (x1, y1), (x2, y2) = (self.nodes[node] for node in keys["nodes"])
        added = {"local_z": [y1 - y2, 0, x2 - x1]} | ({"ends_minor": keys["ends"]} if "ends" in keys else {})
        is_web = keys["section"] == "web" and not any(node.startswith("X") for node in keys["nodes"])
        return added | ({"Lcy": hypot(x2 - x1, y2 - y1)} if is_web else {})


def greatest_ratio(result):
    return result.design.worst_first[0].ratio if result.status == "ok" else float("inf")


def twin_ratios(seed):
    """The greatest ratio in the plane and in space, at a load that nearly fails it. None if it does not pass."""
    draft, scale = Draft(seed), 1.0
    for _ in range(8):
        plane = analysed(draft.model(scale, "plane"))
        ratio = greatest_ratio(plane)
        if 0.93 <= ratio <= 1 and plane.design.verdict.value == "passes":
            return ratio, greatest_ratio(analysed(draft.model(scale, "space")))
        if ratio <= 1 and plane.design.verdict.value != "passes":
            scale *= 0.8  # it may stand sideways under less
            plane = analysed(draft.model(scale, "plane"))
            if plane.design.verdict.value != "passes":
                return None
            return greatest_ratio(plane), greatest_ratio(analysed(draft.model(scale, "space")))
        scale *= 0.98 / min(ratio, 2)
    return None


@pytest.mark.parametrize("seed", [0, 1, 2, 3, 14, 108])
def test_a_plane_frame_that_passes_stands_in_space(seed):
    assert twin_ratios(seed)[1] <= 1.05


if __name__ == "__main__":
    tally, worst = Counter(), 0.0
    for number in range(int(sys.argv[1])):
        found = twin_ratios(number)
        tally["no pass" if found is None else "agrees" if found[1] <= 1.05 else "FALSE PASS"] += 1
        worst = max(worst, found[1] if found else 0.0)
        if found and found[1] > 1.05:
            print(number, found, flush=True)
    print(dict(tally), f"greatest ratio in space: {worst:.3f}")
