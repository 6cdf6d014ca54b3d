"""Influence lines, and loads that move."""
