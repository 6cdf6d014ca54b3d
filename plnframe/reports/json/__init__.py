"""JSON that is not a run's."""
