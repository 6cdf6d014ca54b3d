"""Steel shapes, by name or by dimensions, as one kind of record.

`record.py` has the record, `catalogue.py` finds a name or lists a family, and `sections.py` reads a
model's section.
"""
