"""Help that lists commands and options under the readers who need them."""

from collections.abc import Callable, Iterable, Mapping

import click

COMMAND_GROUPS = {
    "For every input": ("run", "check", "plot", "report", "convert", "examples"),
    "For archives of decks, and for CI": ("batch", "diff"),
    "For steel": ("size", "connection"),
    "For bridges": ("bridge",),
}
# Any option that is not here is for everyone.
_OPTION_GROUPS = {
    "For card decks": ("blanks", "as_punched", "problem", "cards", "timing", "verify"),
    "For frames and grids": ("points", "case", "member", "node", "hinges", "mode", "name"),
    "For golden files and CI": ("golden", "junit", "strict"),
    "To choose how it is read and solved": ("input_format", "method", "max_iterations"),
}


def write_groups(
    formatter: click.HelpFormatter,
    groups: Mapping[str, Iterable[str]],
    rows: Mapping[str, tuple[str, str]],
) -> None:
    """Each group that has any of these rows, which go by name."""
    for heading, names in groups.items():
        if listed := [rows[name] for name in names if name in rows]:
            with formatter.section(heading):
                formatter.write_dl(listed)


class _Command(click.Command):
    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        options = (option for option in self.get_params(ctx) if isinstance(option, click.Option))
        records = {str(option.name): option.get_help_record(ctx) for option in options}
        rows = {name: record for name, record in records.items() if record}
        grouped = {name for names in _OPTION_GROUPS.values() for name in names}
        general = [name for name in rows if name not in grouped]
        write_groups(formatter, {"Options": general, **_OPTION_GROUPS}, rows)


def command(function: Callable[..., object]) -> click.Command:
    return click.command(cls=_Command)(function)
