"""Live load in its worst pattern (ASCE 7, 4.3.3), for the strength and the deflection of a design.

Each combination is solved with every span loaded, so its axial forces, notional loads and
amplification are those of the whole load. With those held the frame is linear, and a pattern is
that solution less the responses to the spans that are taken off.
"""
