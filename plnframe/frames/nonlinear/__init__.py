"""The one equilibrium loop, for second order and for everything that follows a curve."""
