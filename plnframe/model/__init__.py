"""The schema of a model, and the shorthand that needs no geometry."""
