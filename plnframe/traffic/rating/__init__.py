"""Rating factors: how many times each moving load the sections' capacities allow."""
