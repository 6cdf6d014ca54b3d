"""Loads that have no one place: vehicles, lane loads and patterned cases, and influence lines.

`building.with_traffic` checks what a model asks for, and `analysis.with_traffic_results` adds the
results to a solved linear frame. `routes.py` finds the influence lines on which vehicles stand.
"""
