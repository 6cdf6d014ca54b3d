"""What plnframe 0.1.0 wrote still opens whole. Never write the archive again with a later version.

It holds that release's `batch in -o out`, its `convert` of the bent, and its `run --format json` of three inputs.
"""

import json
import tarfile
from pathlib import Path

import pytest
from batch_support import put, run_in_process, summary
from support import cli


@pytest.fixture(autouse=True)
def ran(monkeypatch, tmp_path):
    names = run_in_process(monkeypatch, tmp_path)
    with tarfile.open(Path(__file__).with_name("stored_by_0.1.0.tar.gz")) as archive:
        for member in filter(tarfile.TarInfo.isfile, archive):
            put(member.name, data=archive.extractfile(member).read())
    return names


@pytest.mark.parametrize(
    ("source", "stored"),
    [
        ("converted_bent.toml", "converted_bent.json"),
        ("in/sway_portal.toml", "sway_portal.json"),
        ("in/simple_bent.dat", "simple_bent.json"),
        ("in/sway_portal.toml", "out/sway_portal.out"),
        ("in/simple_bent.dat", "out/simple_bent.out"),
        ("in/kinra_cross.dat", "out/kinra_cross.out"),
    ],
)
def test_stored_results_equal_today_s_and_a_change_is_seen(source, stored):
    today = cli("run", source, *(["--format", "json"] if stored.endswith(".json") else []))
    assert today.exit_code == 0
    same = cli("diff", stored, "-", stdin=today.stdout)
    assert (same.exit_code, same.stdout) == (0, "No differences.\n")
    assert cli("diff", stored, "-", stdin=today.stdout.replace("2", "3")).exit_code == 1


def test_a_converted_model_gives_what_converting_gives_today():
    assert cli("convert", "in/simple_bent.dat", "-o", "today.toml").exit_code == 0
    stored, today = (
        json.loads(cli("run", name, "--format", "json").stdout) for name in ("converted_bent.toml", "today.toml")
    )
    assert stored["problems"] == today["problems"]


def test_a_stored_batch_is_resumed(ran):
    """Another version may correct a result, so each deck runs once more. The record still says whose each file is."""
    earlier, stored = summary(), Path("out/summary.csv").read_bytes()
    put("in/empty.dat")
    assert cli("batch", "in", "-o", "out", "--resume").exit_code == 0
    assert sorted(ran) == sorted(earlier)
    assert summary() == earlier | {"empty.dat": "ok"}
    assert not Path("out/empty.log").exists()
    kept = Path("out/.plnframe-kept/1")  # that release did not record its summary
    assert {path.name: path.read_bytes() for path in kept.iterdir()} == {"summary.csv": stored}
    ran.clear()
    assert cli("batch", "in", "-o", "out", "--resume").exit_code == 0
    assert ran == []
