"""The strengths of members by AISC 360-16 and 360-22, in any consistent units, one file for each
chapter.

Each is a plain function of a shape, its steel, the basis of design and its lengths. It gives a
`Strength`, which can write out its own steps, or raises `NotCovered` with the reason. The x axis
lies across the shape's depth.
"""
