"""Where a frame leaves the theory of the stiffness engine: screens that warn by member, and change no number.

`screens.py` is the way in. `unbraced.py` finds the lengths between braces, which member checks need too.
"""
