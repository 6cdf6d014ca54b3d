"""Natural frequencies and modes, on the stiffness engine. There are two ways in:

    request.with_vibration    checks [vibration], and adds the masses to a frame that has been built
    analysis.with_modes       adds the modes to that frame's result

`preload` gives the stiffness about which the frame vibrates. `modes` finds the frequencies and
shapes, from `masses` and the dynamic stiffness of `elements`. They are held by
frames/recovery/mode_shapes.py, and shown by `tables` and `figures`.
"""
