"""Factorisation, and the stability of a matrix."""
