"""Influence lines and surfaces, and the worst place on them for a vehicle or a lane."""
