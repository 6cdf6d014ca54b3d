"""Telling a model file or a bridge file from its content."""

import re
from collections.abc import Mapping

_HEAD = 200_000
_TOML_LINE = re.compile(
    r"""^[ \t]*(?:
        \[+[ ]*(?:materials|sections|nodes|members)\b  # the header of a table
      | ["']?(?:schema|kind|spans)["']?[ ]*=           # or a key at the top
    )""",
    re.MULTILINE | re.VERBOSE,
)


def is_json(text: str) -> bool:
    return bool(re.match(r'\s*(?:(?:```|//)[^\n]*\n\s*){0,50}\{\s*["}\'\u201c]', text[:_HEAD]))


def is_bridge(data: object) -> bool:
    """Told from the parsed TOML or JSON, even if it lacks its `kind`."""
    return isinstance(data, Mapping) and (
        str(data.get("kind")).lower() == "bridge" or ("spans" in data and "nodes" not in data)
    )


def detect_model_file(text: str) -> str | None:
    """A bridge file is toml or json here, until `is_bridge` has seen its keys."""
    if is_json(text):
        return "json"
    return "toml" if _TOML_LINE.search(text[:_HEAD]) else None
