"""Every example of plnframe 0.1.0 and 0.3.0, and what those releases made of it, still opens whole.

Never write the archives again with a later version. Each holds what its own release wrote:

- `decks`, by `plnframe examples`.
- `converted`, by `convert` of every example, and of each problem where there are several. 0.1.0 wrote only TOML.
- `results`, by `run`: each old program's listing, JSON of the smaller examples, and from 0.3.0 a workbook.
- `doubtful`, by `convert` of the portal without its combination for wind, which was then only a warning.
- `recovered.dat`, by 0.3.0's `convert` of the simple bent's listing.
"""

import json
import shutil
import tomllib
from functools import cache
from pathlib import Path

import openpyxl
import plnframe
import pytest
from support import cli

RELEASES = ("0.1.0", "0.3.0")
# Their numbers or keys have changed as the changelog says, and each has a test of its own below.
CHANGED = ("five_bay_frame", "moving_load", "pile_bent")


@pytest.fixture(scope="module")
def stored(tmp_path_factory):
    """The folder of each release."""
    folders = {release: tmp_path_factory.mktemp(release) for release in RELEASES}
    for release, folder in folders.items():
        shutil.unpack_archive(Path(__file__).with_name(f"examples_by_{release}.tar.xz"), folder)
    return folders


def example(folder, stem):
    (path,) = (folder / "decks").glob(f"{stem}.*")
    return path


@cache  # many files of the two releases are the same
def as_read(data):
    """The model that is read from a file, with every key that was read."""
    deck = plnframe.read(data)
    assert deck.faults == ()
    return parsed(plnframe.convert(deck))


@cache
def parsed(text):
    return tomllib.loads(text)


@cache
def today(data, *options):
    result = cli("run", "-", *options, stdin=data)
    assert result.exit_code == 0
    return result.stdout


def differences(stored_result, source):
    options = ("--format", "json") if stored_result.suffix == ".json" else ()
    return cli("diff", stored_result, "-", stdin=today(source.read_bytes(), *options)).stdout


@pytest.mark.parametrize(("release", "count"), [("0.1.0", 22), ("0.3.0", 29)])
def test_every_example_opens(stored, release, count):
    examples = [path for path in (stored[release] / "decks").iterdir() if path.name != "README.md"]
    assert len(examples) == count
    assert {path.name for path in examples if plnframe.read(path).faults} == {"srframe_gable.dat"}  # on purpose


@pytest.mark.parametrize(
    ("release", "suffix", "count"),
    [("0.1.0", "toml", 25), ("0.3.0", "toml", 32), ("0.3.0", "json", 32), ("0.3.0", "xlsx", 32)],
)
def test_every_converted_model_and_workbook_is_read_whole(stored, release, suffix, count):
    paths = sorted((stored[release] / "converted").glob(f"*.{suffix}"))
    assert len(paths) == count
    for path in paths:
        assert as_read(path.read_bytes()) == parsed(path.with_suffix(".toml").read_text("utf-8")), path.name


@pytest.mark.parametrize(("release", "count"), [("0.1.0", 24), ("0.3.0", 28)])
def test_stored_results_are_today_s_and_listings_keep_their_bytes(stored, release, count):
    results = (stored[release] / "results").iterdir()
    paths = [path for path in results if path.stem not in CHANGED and path.suffix != ".xlsx"]
    assert len(paths) == count
    for path in paths:
        source = example(stored[release], path.stem)
        assert differences(path, source) == "No differences.\n", path.name
        if path.suffix == ".out" and source.suffix in (".dat", ".in"):
            assert today(source.read_bytes()) == path.read_text(), path.name


def test_a_column_that_is_no_longer_printed_differs_unless_it_was_all_zeros(stored):
    folder = stored["0.3.0"]
    listing, model = folder / "results/frstx_portal.out", folder / "converted/frstx_portal.toml"
    assert differences(listing, model) == "No differences.\n"
    changed = folder / "changed.out"
    changed.write_text(listing.read_text().replace("3.11437  18   0", "3.11437  18   5", 1))
    assert "expected 'Node fx fy mz'" in differences(changed, model)


def test_axles_that_are_now_placed_exactly_give_the_same_greatest_values(stored):
    folder = stored["0.3.0"]
    found = differences(folder / "results/moving_load.json", example(folder, "moving_load"))
    assert found.startswith("The greatest printed values did not move.")


@pytest.mark.parametrize("release", RELEASES)
def test_the_five_bay_listing_comes_back_with_the_method_of_1967(stored, release):
    listing = cli("run", example(stored[release], "five_bay_frame"), "--method", "iterate")
    assert listing.exit_code == 3
    assert listing.stdout_bytes == (stored[release] / "results/five_bay_frame.out").read_bytes()


def test_a_pile_group_has_its_old_sway_with_multipliers_of_one(stored):
    folder = stored["0.3.0"]
    model = tomllib.loads(example(folder, "pile_bent").read_text("utf-8"))
    for member in model["members"].values():
        if "foundation" in member:
            member["p_multiplier"] = 1
    (case,) = json.loads((folder / "results/pile_bent.json").read_text())["problems"][0]["cases"]
    moved = plnframe.solve(model).frame.cases[case["name"]].displacements
    assert list(moved["A"]) == pytest.approx(case["displacements"]["A"], rel=1e-6)


def test_a_converted_building_passes_again_once_its_braced_nodes_are_listed(stored):
    """`convert` spelled out `[building]`, which is what now says that the floors brace the columns."""
    model = tomllib.loads((stored["0.3.0"] / "converted/office_frame.toml").read_text("utf-8"))
    model["design"]["braced_at"] = ["[A-D][1-4]", "lean[1-4]"]
    assert plnframe.solve(model).verdict == "passes"


@pytest.mark.parametrize("release", RELEASES)
def test_a_stored_listing_gives_its_deck_back(stored, release):
    for stem in ("simple_bent", "simple_bent_refined", "no_sway_frame", "pinned_frame", "stepped_frame"):
        recovered = plnframe.read(stored[release] / "results" / f"{stem}.out")
        original = plnframe.read(example(stored[release], stem))
        assert [problem.number for problem in recovered.problems] == [problem.number for problem in original.problems]
    listing = stored[release] / "results/simple_bent.out"
    assert differences(listing, listing) == "No differences.\n"
    assert differences(listing, stored["0.3.0"] / "recovered.dat") == "No differences.\n"


def test_a_stored_workbook_of_results_is_still_known_for_one(stored, tmp_path):
    results = Path(shutil.copy(stored["0.3.0"] / "results/portal.xlsx", tmp_path))
    assert "a workbook of results, not a model" in cli("run", results).stderr
    sheets = set(openpyxl.load_workbook(results).sheetnames)
    assert cli("run", stored["0.3.0"] / "converted/portal.xlsx", "-o", results).exit_code == 0  # with no --force
    assert sheets <= set(openpyxl.load_workbook(results).sheetnames)


@pytest.mark.parametrize(
    ("release", "suffix"), [("0.1.0", "toml"), ("0.3.0", "toml"), ("0.3.0", "json"), ("0.3.0", "xlsx")]
)
def test_a_stored_model_that_now_holds_a_doubt_is_solved_once_that_is_accepted(stored, tmp_path, release, suffix):
    path = Path(shutil.copy(stored[release] / f"doubtful/unused_wind.{suffix}", tmp_path))
    stopped = plnframe.solve(path)
    assert [(fault.severity, fault.code) for fault in stopped.deck.faults] == [("doubt", "in_no_combination")]
    assert (stopped.exit_code, repr(stopped).count("in no combination")) == (2, 1)

    if suffix == "toml":
        path.write_text('accept = { in_no_combination = ["wind"] }\n' + path.read_text())
    elif suffix == "json":
        path.write_text(json.dumps(json.loads(path.read_text()) | {"accept": {"in_no_combination": ["wind"]}}))
    else:
        workbook = openpyxl.load_workbook(path)
        sheet = workbook.create_sheet("accept")
        sheet.append(["doubt", "names"])
        sheet.append(["in_no_combination", "wind"])
        workbook.save(path)
    reactions = plnframe.solve(path).frame.cases["wind"].reactions
    assert reactions["A"].fx + reactions["D"].fx == pytest.approx(-8)
