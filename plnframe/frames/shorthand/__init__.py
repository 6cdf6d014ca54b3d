"""Shorthand that any model may use, spelled out before the model is built."""
