"""The frame of a self-contained page: no scripts, and nothing to fetch."""

import html
import os

from plnframe.errors import printable
from plnframe.options import Options
from plnframe.version import __version__

END = "</body>\n</html>\n"
_POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"


def escaped(text: str) -> str:
    """Users' text, made safe for a page."""
    return html.escape(printable(text))


def start(title: str, footer: str, header: tuple[str, str] = ("", "")) -> str:
    """`footer` is printed on every sheet beside its number, and `header` at its top left and right."""
    with open(os.path.join(os.path.dirname(__file__), "page.css"), encoding="utf-8") as stream:
        style = stream.read()
    margins = {
        "top-left": _quoted(header[0]),
        "top-right": _quoted(header[1]),
        "bottom-left": _quoted(footer),
        "bottom-right": '"Page " counter(page) " of " counter(pages)',
    }
    for place, content in margins.items():
        style += f"@page {{ @{place} {{ font: 7.5pt sans-serif; content: {content}; }} }}\n"
    return (
        '<!DOCTYPE html>\n<html lang="en">\n<head>\n<meta charset="utf-8">\n'
        f'<meta http-equiv="Content-Security-Policy" content="{_POLICY}">\n'
        '<meta name="viewport" content="width=device-width, initial-scale=1">\n'
        f"<title>{escaped(title)}</title>\n<style>\n{style}</style>\n</head>\n<body>\n"
    )


def _quoted(text: str) -> str:
    """Users' text as a CSS string."""
    return '"' + "".join(c if c.isalnum() or c in " .,-" else f"\\{ord(c):06x} " for c in printable(text)) + '"'


def paragraph(text: str, role: str = "plain") -> str:
    """A paragraph, with its role as its class."""
    return f"<p>{escaped(text)}</p>\n" if role == "plain" else f'<p class="{role}">{escaped(text)}</p>\n'


def provenance(options: Options) -> dict[str, str]:
    """The program and the options that made a page."""
    given = {name: value for name, value in vars(options).items() if value != getattr(Options, name)}
    given.pop("selection", None)
    flags = [f"--{name.removeprefix('output_').replace('_', '-')} {value}" for name, value in given.items()]
    flags = [flag.removesuffix(" True") for flag in flags]  # a switch has no value
    flags += [*options.selection.flags, *(["--hinges"] if options.selection.hinges else [])]
    return {"Program": f"plnframe {__version__}", "Options": " ".join(flags) or "none"}


def facts(pairs: dict[str, str]) -> str:
    """Names and values as a definition list."""
    rows = "".join(f"<dt>{escaped(name)}</dt><dd>{escaped(value)}</dd>\n" for name, value in pairs.items())
    return f"<dl>\n{rows}</dl>\n"
