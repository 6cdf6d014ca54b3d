"""Batch runs and the comparison of printouts."""
