"""CAP18, the Texas bent-cap program. Its format and its steps were inferred from printouts."""
