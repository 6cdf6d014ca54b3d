"""Decks inside zip and tar archives."""

import gzip
import io
import os
import random
import struct
import tarfile
import zipfile
from pathlib import Path

import pytest
from batch_support import DECK, LISTING, put, run_in_process, summary
from plnframe.base.findings import InputError
from plnframe.batch import packed
from plnframe.batch import packed as entries
from support import cli

ZIPS = {"zip": zipfile.ZIP_DEFLATED, "bzip2.zip": zipfile.ZIP_BZIP2, "lzma.zip": zipfile.ZIP_LZMA}
KINDS = [*ZIPS, "tar", "gz", "bz2", "xz"]
pytestmark = pytest.mark.filterwarnings("ignore:Duplicate name")


@pytest.fixture(autouse=True)
def ran(monkeypatch, tmp_path):
    return run_in_process(monkeypatch, tmp_path)


def pack(kind, *names, data=DECK):
    stream = io.BytesIO()
    if kind in ZIPS:
        with zipfile.ZipFile(stream, "w") as archive:
            for name in names:
                archive.writestr(zipfile.ZipInfo(name), data, ZIPS[kind])
    else:
        with tarfile.open(fileobj=stream, mode="w" if kind == "tar" else f"w:{kind}") as archive:
            for name in names:
                info = tarfile.TarInfo(name)
                info.size = len(data)
                archive.addfile(info, io.BytesIO(data))
    return stream.getvalue()


def cause_of(data):
    put("box", data=data)
    assert cli("batch", "box", "-o", "out").exit_code == 2
    (cause,) = summary("cause").values()
    return cause


@pytest.mark.parametrize("kind", KINDS)
def test_an_archive_runs_as_its_folder_would(kind, ran):
    skipped = ("README", "sub/Thumbs.db", "__MACOSX/sub/a.dat", ".plnframe-kept/1/z.dat")
    put("box", data=pack(kind, "./z.dat", "sub/a.dat", *skipped))
    put("gold/z.out", "gold/sub/a.out", data=LISTING)
    for _ in range(2):
        result = cli("batch", "box", "-o", "out", "--golden", "gold", "--resume", "--strict", "--html")
        assert (result.exit_code, ran) == (0, ["z.dat", "sub/a.dat"])
    assert "Skipped 4 " in result.stdout
    assert Path("out/sub/a.out").read_bytes() == LISTING
    assert 'href="sub/a.out"' in Path("out/index.html").read_text()


def test_archives_among_other_files():
    put("out/a.tar.gz", data=pack("gz", "x.dat"))
    put("out/b.zip", data=pack("zip", "x.dat"))
    put("out/sheet.xlsx", data=pack("zip", "[Content_Types].xml", "xl/workbook.xml"))
    put("out/one.dat.gz", data=gzip.compress(DECK))
    for _ in range(2):
        cli("batch", "out/*", "-o", "out")
        outputs = {"a.tar.gz/x.dat": "a/x.out", "b.zip/x.dat": "b/x.out", "one.dat.gz": "", "sheet.xlsx": ""}
        assert summary("output") == outputs


@pytest.mark.parametrize("kind", ["zip", "tar"])
def test_no_name_leads_outside_or_is_lost(kind, tmp_path):
    outputs = {
        "../up.dat": "__/up.out",
        "a\\..\\..\\back.dat": "a/__/__/back.out",
        "/root.dat": "root.out",
        "C:\\drive.dat": "drive.out",
        "dos\\plain.dat": "dos/plain.out",
        "twin.dat": "twin.out",
        "./twin.dat": "twin~2.out",
        "TWIN.DAT": "TWIN~3.out",
        "aux/CON.dat": "aux_/CON_.out",
        "dot./a:b?.dat": "dot_/a_b_.out",
        "summary.csv/s.dat": "summary.csv_/s.out",
        "d/" * 2000 + "deep.dat": "deep.out",
        "é" * 300: "é" * 99 + "_.out",
    }
    put("box", data=pack(kind, *outputs))
    assert cli("batch", "box", "-o", "out").exit_code == 0
    assert sorted(summary("output").values()) == sorted(outputs.values())
    assert sorted(os.listdir(tmp_path)) == ["box", "out"]
    assert [name for name, count in summary("warnings").items() if count == "0"] == ["dos/plain.dat", "twin.dat"]
    assert "'../up.dat' is not safe" in Path("out/__/up.log").read_text()


def test_links_nested_archives_and_encrypted_entries_are_refused_by_name():
    link = zipfile.ZipInfo("link")
    link.external_attr = 0o120777 << 16
    with zipfile.ZipFile("a.zip", "w") as archive:
        for name, data in ((link, "a.zip"), ("inner", pack("gz", "x")), ("secret", DECK), ("old", DECK), ("ok", DECK)):
            archive.writestr(name, data)
        archive.getinfo("secret").flag_bits |= 1
        archive.getinfo("old").compress_type = 6
    with tarfile.open("b.tar", "w") as archive:
        for name, kind in (("hard", tarfile.LNKTYPE), ("soft", tarfile.SYMTYPE)):
            info = tarfile.TarInfo(name)
            info.type, info.linkname = kind, "../a.zip"
            archive.addfile(info)
    assert cli("batch", "a.zip", "b.tar", "-o", "out").exit_code == 2
    words = {"inner": "inside an archive", "secret": "encrypted", "old": "Implode", "ok": ""}
    assert all(words.get(name[6:], "is a link") in cause for name, cause in summary("cause").items())
    assert list(summary().values()) == ["invalid"] * 2 + ["ok"] + ["invalid"] * 4


@pytest.mark.parametrize("kind", ["zip", "gz"])
@pytest.mark.parametrize(
    ("limit", "value", "words"),
    [("MAX_ENTRIES", 2, "2 entries"), ("MAX_UNPACKED_BYTES", 2e6, "MB"), ("ANY_EXPANSION_BYTES", 1, "times its own")],
)
def test_an_archive_past_a_limit_runs_nothing(kind, limit, value, words, monkeypatch, ran):
    monkeypatch.setattr(packed, limit, value)
    assert words in cause_of(pack(kind, "a", "b", "c", data=b" " * 1_000_000))
    assert ran == []


def test_sizes_are_refused_from_the_headers_alone():
    huge = tarfile.TarInfo("huge")
    huge.size = 10**12
    assert "limit of 1,000 MB" in cause_of(gzip.compress(huge.tobuf(tarfile.GNU_FORMAT)))
    assert "a header in the archive" in cause_of(pack("gz", "n" * 100_000))
    with zipfile.ZipFile("claims.zip", "w") as archive:
        archive.writestr("huge", DECK)
        archive.getinfo("huge").file_size = 10**9
    assert "limit of 32 MB" in cause_of(Path("claims.zip").read_bytes())


@pytest.mark.parametrize("kind", ZIPS)
def test_an_entry_that_understates_its_size_is_not_run(kind):
    data = pack(kind, "a", data=b" " * 1_000_000)
    assert "damaged" in cause_of(data.replace(struct.pack("<I", 1_000_000), struct.pack("<I", 100)))


def test_a_tar_never_ends_early_in_silence():
    whole, second = pack("tar", "a", "b"), len(pack("tar", "a").rstrip(b"\0")) // 512 * 512 + 512
    for damaged in (whole[:second], whole[:second] + b"?" + whole[second + 1 :], whole + whole):
        assert "damaged" in cause_of(damaged)
    assert "holds no decks" in cause_of(pack("zip", "README"))


@pytest.mark.parametrize("kind", [kind for kind in KINDS if kind != "tar"])  # a plain tar has no checksum of its data
def test_damage_gives_the_true_deck_or_a_refusal(kind):
    generator, whole, refused = random.Random(1967), pack(kind, "a.dat", "b.dat"), 0
    for _ in range(60):
        at = generator.randrange(len(whole))
        put("box", data=whole[:at] + generator.choice([b"", generator.randbytes(1) + whole[at + 1 :]]))
        reader = entries.EntryReader()
        try:
            assert {reader.read(deck) for deck in entries.decks_in("box", "")[0]} == {DECK}
        except InputError:
            refused += 1
        reader.close()
    assert refused > 30
