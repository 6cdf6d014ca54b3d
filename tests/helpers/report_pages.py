"""Reading a calculation report as its reader sees it."""

import html
import re
from unittest import mock

import plnframe
from plnframe.outputs import report


def page_of(source, **narrowing):
    """The report's HTML, without the figures, which take most of its time."""
    with mock.patch.object(report, "draw", lambda run: []):
        return plnframe.report(plnframe.solve(plnframe.read(source)), **narrowing)


def text_of(markup):
    return html.unescape(re.sub(r"<[^>]*>", "", markup)).replace("\N{NO-BREAK SPACE}", " ")


def tables_of(page):
    """Each table's title, and its rows as dicts by heading."""
    pattern = (
        r'(?:<p class="caption">(.*?)</p>.*?<table>\n|<caption>(.*?)</caption>\n)<thead>(.*?)</thead>((?s:.*?))</table>'
    )
    found = []
    for folded, caption, head, body in re.findall(pattern, page):
        headings = [text_of(cell) for cell in re.findall(r"<th[ >].*?</th>", head)]
        rows = [map(text_of, re.findall(r"<td.*?</td>", row)) for row in re.findall(r"<tr.*?</tr>", body)]
        found.append((text_of(folded or caption), [dict(zip(headings, row, strict=True)) for row in rows]))
    return found
