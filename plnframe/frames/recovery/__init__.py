"""Recovery: what follows from a frame's displacements and end forces.

`diagrams` gives the values inside the members and their extremes, `envelopes` the worst of several
cases, `statics` the check on the whole frame, and `axial_forces` the forces that act on bending.
`buckling`, `influence` and `moving` hold the results of those analyses, below the solvers that fill
them.
"""
