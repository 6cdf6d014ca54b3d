"""A shape's properties found again from its outline, as a polygon, by Green's theorem."""

import numpy as np
from plnframe.steel.catalogue import parsed

_TURN = np.linspace(0, np.pi / 2, 17)


def _arc(x, y, radius, start, sense=1):
    """A quarter of a circle about (x, y), from `start` quarter turns."""
    angles = start * np.pi / 2 + sense * _TURN
    return list(zip(x + radius * np.cos(angles), y + radius * np.sin(angles), strict=True))


def _top_flange(shape, tip, face, slope):
    """From the web's face at x = `face`, round the fillet and the tip of the flange, with the top at y = 0."""
    rise = slope * (tip - face) / 2  # tf is the mean thickness
    radius = max(shape.kdes - shape.tf - rise, 0) * (0.5 if slope else 1)  # a sloping flange loses some to its toe
    root = -shape.tf - rise
    return [*_arc(face + radius, root - radius, radius, 2, -1), (tip, -shape.tf + rise), (tip, 0)]


def _mirrored(points):
    return [*points, *((-x, y) for x, y in reversed(points))]


def _rounded(width, depth, radius):
    x, y = width / 2 - radius, depth / 2 - radius
    return [
        p for turn, (i, j) in enumerate([(1, 1), (-1, 1), (-1, -1), (1, -1)]) for p in _arc(i * x, j * y, radius, turn)
    ]


def outlines(shape, slope):
    """Anticlockwise polygons, and clockwise ones for holes."""
    d, bf, t = shape.d, shape.bf, shape.tw
    if shape.form in ("box", "tube"):
        radius = 2 * t if shape.form == "box" else d / 2
        return [_rounded(bf, d, radius), _rounded(bf - 2 * t, d - 2 * t, radius - t)[::-1]]
    if shape.form in ("angle", "double_angle"):
        # The fillet adds about what the rounded toes take off, so both are left out.
        leg = bf if shape.form == "angle" else _outstanding_leg(shape)
        back = 0 if shape.form == "angle" else bf / 2 - leg
        one = [(back + x, y) for x, y in [(0, 0), (0, -d), (t, -d), (t, -t), (leg, -t), (leg, 0)]]
        return [one] if shape.form == "angle" else [one, [(-x, y) for x, y in reversed(one)]]
    top = _top_flange(shape, *((bf, t) if shape.form == "channel" else (bf / 2, t / 2)), slope)
    if shape.form == "tee":
        return [_mirrored([(t / 2, -d), *top])]
    side = [*((x, -d - y) for x, y in reversed(top)), *top]
    return [[*side, (0, 0), (0, -d)] if shape.form == "channel" else _mirrored(side)]


def _outstanding_leg(shape):
    name = parsed(shape.name)
    return name.sizes[0 if name.suffix == "SLBB" else 1]


def _edges(shapes):
    """The start and the end of every edge: each (x or y, shape, edge)."""
    rings = [np.array(each, float) for each in zip(*shapes, strict=True)]
    return [np.concatenate([np.roll(ring, -step, 1) for ring in rings], 1).transpose(2, 0, 1) for step in (0, 1)]


def _about_x(start, end):
    """A, the centroid's y, I, S and Z about the level axis, as integrals of x f(y) dy round the edges."""
    (x0, y0), (x1, y1) = start, end
    slope = np.divide(x1 - x0, y1 - y0, out=np.zeros(x0.shape), where=np.abs(y1 - y0) > 1e-9)

    def integral(power, axis=0.0, top=np.inf):  # of all below `top`. Simpson's rule is exact for these cubics
        low, high = np.minimum(y0, top), np.minimum(y1, top)
        points = ((1, low), (4, (low + high) / 2), (1, high))
        total = sum(weight * (x0 + slope * (y - y0)) * (y - axis) ** power for weight, y in points)
        return (total * (high - low) / 6).sum(axis=1, keepdims=True)

    area = integral(0)
    centroid = integral(1) / area
    inertia, reach = integral(2, centroid), np.abs(y0 - centroid).max(axis=1, keepdims=True)
    middle = centroid
    for halving in range(1, 13):
        middle = middle + reach / 2**halving * np.sign(area / 2 - integral(0, top=middle))
    plastic = integral(1, middle) - 2 * integral(1, middle, middle)
    return [each[:, 0] for each in (area, centroid, inertia, inertia / reach, plastic)]


def recomputed(shapes, slope=0.0):
    """For shapes of one family, whose flanges' inner faces have this slope: key -> a value for each."""
    start, end = _edges([outlines(shape, slope) for shape in shapes])
    area, y, ix, sx, zx = _about_x(start, end)
    _, x, iy, sy, zy = _about_x(end[::-1], start[::-1])
    found = {"A": area, "Ix": ix, "Sx": sx, "Zx": zx, "Iy": iy, "Sy": sy, "Zy": zy}
    found |= {"rx": (ix / area) ** 0.5, "ry": (iy / area) ** 0.5}
    form = shapes[0].form
    d, bf, tf, tw, k = np.array([(each.d, each.bf, each.tf, each.tw, each.kdes) for each in shapes]).T
    if form == "angle":
        (x0, y0), (x1, y1) = (each - np.array([x, y])[..., None] for each in (start, end))
        product = ((x0 * y1 - x1 * y0) * (x0 * y1 + 2 * x0 * y0 + 2 * x1 * y1 + x1 * y0)).sum(axis=1) / 24
        least = (ix + iy) / 2 - np.hypot((ix - iy) / 2, product)
        found |= {"Iz": least, "rz": (least / area) ** 0.5, "xo": x - tw / 2}
    if form in ("angle", "double_angle", "tee"):
        found["yo"] = -y - tf / 2
    if form in ("angle", "double_angle"):
        found["J"] = area * tw**2 / 3
    elif form == "tube":
        found["J"] = ix + iy
    elif form == "box":  # Bredt's formula, on the centre line of the wall
        enclosed = (bf - tw) * (d - tw) - (4 - np.pi) * (1.5 * tw) ** 2
        found |= {"J": 4 * enclosed**2 * tw**2 / area, "h": d - 3 * tw, "b": bf - 3 * tw}
    elif form == "channel":  # thin walls, on their centre lines
        b, h = bf - tw / 2, d - tf
        found |= {"J": (2 * bf * tf**3 + (d - 2 * tf) * tw**3) / 3, "ho": h}
        found["xo"] = x - tw / 2 + b**2 * h**2 * tf / (4 * ix)
    else:  # El Darwish and Johnston (1965)
        flanges, r = 1 if form == "tee" else 2, k - tf
        alpha = -0.042 + 0.2204 * tw / tf + 0.1355 * r / tf - 0.0865 * tw * r / tf**2 - 0.0725 * (tw / tf) ** 2
        circle = ((tf + r) ** 2 + tw * (r + tw / 4)) / (2 * r + tf)
        found["J"] = flanges * (bf * tf**3 / 3 - 0.21 * tf**4 + alpha * circle**4) + (d - flanges * tf) * tw**3 / 3
        found["J"] -= 0.105 * tw**4 * (form == "tee")
    if form == "i":
        found |= {"Cw": iy * (d - tf) ** 2 / 4, "ho": d - tf, "rts": (iy * (d - tf) / 2 / sx) ** 0.5}
    # Hollow shapes are weighed with their nominal wall, of which the design wall is 0.93.
    return found | {"weight": area * 490 / 144 / (0.93 if form in ("box", "tube") else 1)}
