"""Keys that an earlier release took, and that stored files may still have."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from plnframe.errors import Fault, note

POSITIONS_DROPPED = note(
    "positions_dropped", "'positions' is dropped, since every peak is now found exactly", "Remove it from the file."
)


def migrated(data: Any) -> tuple[Any, list[Fault]]:
    """A model's or a bridge's plain data without such keys, and a note of each. `data` is not changed."""
    notes = []
    for table in ("moving", "vehicles"):
        loads = data.get(table) if isinstance(data, Mapping) else None
        for name, load in loads.items() if isinstance(loads, Mapping) else ():
            if isinstance(load, Mapping) and "positions" in load:
                kept = {key: value for key, value in load.items() if key != "positions"}
                data = {**data, table: {**data[table], name: kept}}
                notes.append(replace(POSITIONS_DROPPED, path=(table, name, "positions")))
    return data, notes
