"""The bar-and-spring model of Haliburton and Matlock (1967)."""


class OfStations:
    """Marks this engine's problems and results, so that a frame's run can tell them apart
    without importing them.
    """


class OfCaps(OfStations):
    """Marks a bent cap and its result, which use one line of stations."""
