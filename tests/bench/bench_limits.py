"""Inputs just under a stated limit, or padded with nothing. Each must end within a minute."""

import io
import random
import zipfile
from concurrent.futures import ProcessPoolExecutor
from functools import partial

import plnframe
from cap18_cards import Cap
from cap18_cards import deck as cap_deck
from measure import PLNFRAME, process, report
from punch import building, deck, pinned_column, problem
from support import BENT, DECKS, GOLDEN

LISTING = (GOLDEN / "simple_bent.out").read_bytes()


def blank_printout():
    return LISTING + b"\n" * 20_000_000


def blank_cards():
    return BENT.read_bytes() + b"\n" * 19_900_000


def portal_with(folder, title, rows):
    """The portal's workbook, with these rows added to one sheet."""
    plnframe.convert(plnframe.read(DECKS / "portal.toml"), plain := folder / "portal.xlsx", force=True)
    with zipfile.ZipFile(plain) as book, zipfile.ZipFile(stream := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as padded:
        for name in book.namelist():
            part = book.read(name)
            if name.endswith(f"{title}.xml"):
                part = part.replace(b"</sheetData>", "".join(rows).encode() + b"</sheetData>")
            padded.writestr(name, part)
    return stream.getvalue()


def empty_rows(folder):
    """As LibreOffice writes them."""
    keys = 'customFormat="false" ht="20" hidden="false" customHeight="true" outlineLevel="0" collapsed="false"'
    return portal_with(folder, "sheet1", (f'<row r="{n}" {keys}/>' for n in range(100, 1_000_100)))


def full_workbook(folder):
    def row(number):
        cells = "".join(f'<c r="{column}{number}"><v>{number}.5</v></c>' for column in "BCDEFGHIJ")
        return f'<row r="{number}"><c r="A{number}" t="inlineStr"><is><t># remark</t></is></c>{cells}</row>'

    return portal_with(folder, "sheet1", map(row, range(100, 99_000)))


def many_stations():
    """Five members of 99,000 increments."""
    stations = [(member, 0, 99_000, 1e9, -1e-3, 1.0) for member in range(1, 6)]
    return deck(problem([(99_000, 1.0)] * 5, stations, x_members=5))


def long_table_3():
    """4,000 cards that each cover 4,900 stations."""
    return deck(problem([(4_900, 1.0)], [(1, 0, 4_900, 1e6, -1e-3, 1.0)] * 4_000))


def many_iterations():
    """Tolerances that are never met."""
    return deck(building(random.Random(1), 1, 1, 6, limit=99_999, tolerance=1e-99))


def many_problems():
    return deck(*[pinned_column(1.0)] * 2_000)


def largest_cap():
    stations = tuple(range(5, 1000, 10))
    loads = [(0, 1000, 0, 5.4e6, 0, -0.8, 0, 0), (0, 20, 0, 0, 0, 0, -4.85, 0)]
    loads += [(n // 2, n // 2, 0, 0, 0, -1.0 - n, 0, 0) for n in range(1998)]
    lanes = tuple((left, left + 24) for left in range(2, 970, 24))
    lists = {"stringers": stations, "supports": tuple(at + 2 for at in stations), "moment_points": stations}
    coefficients = (1.2, 1.0, 0.85, 0.65, 0.65)
    return cap_deck(Cap(1000, stop=970, lanes=lanes, loads=loads, shear_points=(), coefficients=coefficients, **lists))


def many_caps():
    later = (Cap(name=str(number), keep=(1, 1, 0, 1), loads=()) for number in range(2, 201))
    return cap_deck(Cap(), *later)


def write(path, make):
    path.write_bytes(make(path.parent) if path.suffix == ".xlsx" else make())


def timed(name, suffix, make, folder):
    path = folder / f"{name}.{suffix}"
    with ProcessPoolExecutor(1) as apart:  # a child's peak memory starts from its parent's
        apart.submit(write, path, make).result()
    cost = process([PLNFRAME, "run", path, "-o", folder / "results.out", "--force", "--as-punched"])
    report(name.replace("_", " "), cost.cpu_seconds, "s", at_most=60, detail=f"{cost.megabytes:.0f} MB")


INPUTS = {
    "out": [blank_printout],
    "xlsx": [empty_rows, full_workbook],
    "dat": [blank_cards, many_stations, long_table_3, many_iterations, many_problems, largest_cap, many_caps],
}
ROWS = {make.__name__: partial(timed, make.__name__, suffix, make) for suffix in INPUTS for make in INPUTS[suffix]}
