"""Prints docs/reference/commands.md from the commands' own help."""

import click
from plnframe.cli.main import main


def pages(command, name, parent=None):
    context = click.Context(command, parent, info_name=name, terminal_width=100, **command.context_settings)
    yield f"## {context.command_path}\n\n```text\n{command.get_help(context)}\n```\n"
    if isinstance(command, click.Group):
        for child in command.list_commands(context):
            yield from pages(command.get_command(context, child), child, context)


def reference():
    return "\n".join(
        ["# Commands\n\nThis is what `--help` prints. `make golden` rewrites it.\n", *pages(main, "plnframe")]
    )


if __name__ == "__main__":
    print(reference(), end="")
