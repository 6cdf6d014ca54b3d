"""A bridge's comparison of methods as JSON."""

from plnframe.bridges.comparison import Comparison
from plnframe.reports.writers.json import json_text


def bridge_json(comparison: Comparison, warnings: list[str]) -> str:
    """The output of `plnframe bridge --format json`."""
    bridge = comparison.bridge
    head = {"id": 1, "title": bridge.title, "status": comparison.status.value, "warnings": warnings}
    body: dict[str, object] = {
        "units": bridge.units and bridge.units.of_data(),
        "methods": comparison.methods,
        "sections": comparison.sections,
    }
    if comparison.distribution_factors:
        body["distribution_factors"] = comparison.distribution_factors
    return json_text({"problems": [head | {"errors": [failure.summary for failure in comparison.failures]} | body]})
