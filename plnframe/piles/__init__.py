"""Piles: p-y curves of soil, p-multipliers of groups, and results by depth."""
