"""The checks of a `[design]` run: its verdict, members, drift, deflection, weight and suggestions."""
