"""A batch folder that plnframe 0.3.0 wrote. Never write the archive again with a later version.

It holds that release's `batch in -o out --html --junit out/junit.xml`, after which `gone.dat` was
deleted and `portal.out` was annotated. `bent.csv` is its `run --format csv` of the bent.
"""

import shutil
from pathlib import Path

import pytest
from batch_support import put, run_in_process, summary
from support import cli

COMMAND = ("batch", "in", "-o", "out", "--html", "--junit", "out/junit.xml", "--resume")


@pytest.fixture(autouse=True)
def ran(monkeypatch, tmp_path):
    names = run_in_process(monkeypatch, tmp_path)
    shutil.unpack_archive(Path(__file__).with_name("batch_by_0.3.0.tar.gz"))
    return names


def test_no_result_of_the_older_rules_passes_for_today_s(ran):
    earlier = summary()
    assert earlier["slipped.dat"] == earlier["loose_closure.dat"] == "ok"
    assert cli(*COMMAND).exit_code == 2
    assert sorted(ran) == sorted(earlier.keys() - {"gone.dat"})
    assert (summary()["slipped.dat"], Path("out/slipped.out").exists()) == ("invalid", False)
    # The iteration had closed at a sway of 0.038.
    assert abs(float(summary("deflection")["loose_closure.dat"])) == pytest.approx(0.196, abs=0.002)
    assert Path("out/loose_closure.out").read_bytes() == cli("run", "in/loose_closure.dat").stdout_bytes
    ran.clear()
    cli(*COMMAND)
    assert ran == []


def test_nothing_is_lost_and_the_record_still_says_whose_each_file_is():
    before = {path.name: path.read_bytes() for path in Path("out").iterdir()}
    put("in/bent.txt")  # so that bent.dat's output changes its name
    cli(*COMMAND)
    kept = {path.name: path.read_bytes() for path in Path("out/.plnframe-kept/1").iterdir()}
    assert kept == {name: before[name] for name in ("junit.xml", "portal.out")}
    assert Path("out/gone.out").read_bytes() == before["gone.out"]
    assert Path("out/bent.dat.out").read_bytes() == before["bent.out"]
    assert not Path("out/bent.out").exists()


@pytest.mark.parametrize(
    ("stored", "arguments"), [("bent.csv", "in/bent.dat --format csv"), ("out/moving_load.out", "in/moving_load.toml")]
)
def test_results_without_today_s_units_and_columns_still_compare(stored, arguments):
    today = cli("run", *arguments.split()).stdout
    assert cli("diff", stored, "-", stdin=today).stdout == "No differences.\n"
    assert cli("diff", stored, "-", stdin=today.replace("98", "89")).exit_code == 1
