"""Element stiffness, fixed-end forces and the state inside members, for all the members at once.

Read in this order:

    theory.py       the equations of a member, their symbols, and prismatic members in closed form
    varying.py      members whose section, foundation or axial force varies, cut into pieces
    collocation.py  solves the equations in each piece
    fields.py       reads the state inside either kind
    members.py      chooses between these for each action, frees the members' ends, puts the actions
                    together, and turns them between members' and nodes' axes

A distributed load becomes end forces in four steps. building/loads.py writes it as Macaulay terms,
which structure/loads.py defines. `fixed_end_forces` of `Rods` or `Beams` gives the forces at
clamped ends (`VaryingMembers` does so if the member varies). `EndConditions.condense` releases the
ends that are not rigid. `Members.fixed_end_forces` lays the actions side by side. The solver takes
these from the nodal loads, and adds them to k u at the end.
"""
