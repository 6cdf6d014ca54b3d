"""The one equilibrium loop, for second order and for everything that follows a curve.

`cases` solves a frame's loadings. It applies each load by `stepping`, which calls the loop of
`equilibrium` on the curves of `laws`. `kinks` treats parts that are stiffer one way than the other.
The code is written for one loading, and linear/steps.py runs it for many at once.
"""
