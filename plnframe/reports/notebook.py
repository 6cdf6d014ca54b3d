"""The summary of a run or of one result, as a piece of HTML for a notebook."""

from plnframe.display import Summarised, origin_of
from plnframe.documents import Run
from plnframe.reports.html.page import template
from plnframe.reports.summary import summary_blocks


def summary_html(shown: Summarised) -> str:
    """Users' text is escaped, and nothing in it runs or is fetched."""
    run = shown if isinstance(shown, Run) else origin_of(shown)
    if run is None:  # it did not come from `solve`
        return template("notebook.html").render(text=repr(shown))
    return template("notebook.html").render(blocks=summary_blocks(run))
