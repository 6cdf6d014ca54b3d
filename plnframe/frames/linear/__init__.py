"""The stiffness method for a frame of given stiffness. Read it in this order:

1. `assembly` gives each free degree of freedom its equation,
2. and adds the members' matrices and the supports' springs into K.
3. `system` forms f, factorises K and solves K u = f.
4. It then corrects u and the end forces until the nodes balance.
5. `response` holds the solution, and recovers the reactions and the state inside the members.

`steps` takes many loadings through these at once, each with its own stiffness, on copies of the
frame. The other files each treat one special case.

Arrays are indexed by (case, node, direction) or by (case, member, end direction), and nodal vectors
are in the axes of each node's support.
"""
