"""Element stiffness, fixed-end forces and the state inside members, for all the members at once.

Read in this order:

    state.py                the equations of a member, and the symbols that the other files use
    rod.py, beam.py         the prismatic elements, in closed form; beam.py uses stability_functions.py
    varying.py, mesh.py     members whose section, foundation or axial force varies, by collocation
    ends.py                 pins, springs and releases, by static condensation
    action.py               chooses among these for one action (axial, torsion, major or minor) of every member
    members.py              puts the actions together, and turns them between members' axes and nodes' axes
    inertia.py, waves.py    for vibration: the mass of members, and the dynamic stiffness of prismatic ones
    vibrating.py            the counterparts of action.py and members.py at a trial frequency

A distributed load becomes end forces in four steps. building/loads.py writes it as Macaulay terms, which
structure/loads.py defines. `fixed_end_forces` of `Rods` or `Beams` gives the forces at clamped ends (`VaryingMembers`
does so if the member varies). `EndConditions.condense` releases the ends that are not rigid. `Members.fixed_end_forces`
lays the actions side by side. The solver takes these from the nodal loads, and adds them to k u at the end.
"""
