"""The frame and its loads as arrays, with axes in the order that base/arrays.py states.

problem.py holds the whole: a `Structure` (frame.py) and a `Loading` (loads.py) for each case. The
other files are their parts. frames/building/ fills them from a model.
"""
