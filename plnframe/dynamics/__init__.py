"""Natural modes and earthquakes, on the stiffness engine. The ways in are:

    request.with_vibration    checks [vibration], and adds the masses to a frame that has been built
    spectra                   checks the response spectra and their cases
    seismic                   makes the cases of [seismic], before the frame is solved
    analysis.with_dynamics    adds the modes and the spectrum cases to that frame's result

`preload` gives the stiffness about which the frame vibrates. `modes` finds the frequencies and
shapes, from `masses` and the dynamic stiffness of `elements`. They are held by
frames/recovery/mode_shapes.py, combined by `shaking`, and shown by `tables` and `figures`.
"""
