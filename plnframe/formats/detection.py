"""Telling an input's format from its content."""

import re

from plnframe.formats.kinra.signature import is_kinra
from plnframe.formats.liebler.signature import liebler_program
from plnframe.formats.srframe.signature import is_srframe

_HEAD = 200_000
_TOML_LINE = re.compile(
    r"""^[ \t]*(?:\[+ *(?:materials|sections|nodes|members)\b|["']?(?:schema|kind)["']? *=)""", re.M
)


def detect(text: str, source: str = "") -> str:
    head = text[:_HEAD]
    if re.match(r'\s*\{\s*["}\'\u201c]', head):
        return "json"
    if _TOML_LINE.search(head):
        return "toml"
    if is_srframe(head):
        return "srframe"
    if program := liebler_program(text, source):
        return program
    return "kinra" if is_kinra(head) else "plnfram"
