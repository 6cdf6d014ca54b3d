"""Loads that have no one place: vehicles, lane loads and patterned cases, and influence lines.

`building.py` checks what a model asks for, and lays out its `roads/`. `analysis.py` makes each load
one of the `terms/` of an envelope, which place it on the lines of `influence/`. A frame that is not
linear takes those placings through `nonlinear/`.
"""
