"""Piles: p-y curves of soil, results by depth, and what may be wrong with a pile's analysis."""
