"""Writes Kinra's decks, and reads their results in his signs."""

import numpy as np
import plnframe


def kinra_deck(values, codes):
    """A row of six values and a row of six code numbers for each member."""
    cards = [f"{len(values):3d}{np.max(codes):3d}"]
    for column in np.transpose(values):
        fields = [(f"{value:g}" + "." * bool(value == int(value))).rjust(6) for value in column]
        cards += ["".join(fields[i : i + 13]) for i in range(0, len(fields), 13)]
    fields = [f"{code:3d}" for code in np.ravel(codes)]
    cards += ["".join(fields[i : i + 24]) for i in range(0, len(fields), 24)]
    return "".join(f"{card}\n" for card in cards).encode()


def listed(source, **options):
    """The deformations, and each member's M1 M2 R1 R2 T1 T2, as the listing prints them."""
    listing = plnframe.format(plnframe.solve(plnframe.read(source, **options)))
    deformations, forces = listing.split("OF THE SYSTEM")[1].split("FINAL END")
    return np.array(deformations.split()[1::2], float), np.array(forces.split("T2")[1].split(), float).reshape(-1, 7)[
        :, 1:
    ]
