"""Moving and patterned loads on frames that do not obey superposition."""
