import re

from plnframe.cli.main import COMMANDS
from support import cli


def groups(*command):
    parts = re.findall(r"^(\S.*):\n((?:  .*\n)+)", cli(*command, "--help").stdout, re.MULTILINE)
    return {heading: re.findall(r"^  (\S+)", rows, re.MULTILINE) for heading, rows in parts}


def test_every_command_is_listed_once_under_those_who_need_it():
    found = groups()
    assert sorted(name for heading, names in found.items() if heading != "Options" for name in names) == sorted(
        COMMANDS
    )
    assert "size" in found["For steel"]


def test_the_options_for_cards_stand_apart():
    found = groups("run")
    assert {"--blanks", "--as-punched"} <= set(found["For card decks"])
    assert found["Options"] == ["-o,", "--format", "--force", "-h,"]
