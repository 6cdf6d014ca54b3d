"""`plnframe examples`"""

import re
from pathlib import Path

import click

from plnframe.base.files import write_whole
from plnframe.base.findings import InputError, error, printable, refuse
from plnframe.cli.common import emit, force_option

INDEX = "README.md"


@click.command()
@click.argument("directory", metavar="[DIR]", required=False, type=click.Path(path_type=Path))
@force_option
def examples(directory: Path | None, force: bool) -> None:
    """List the bundled inputs, or copy them into DIR.

    \b
    Examples:
      plnframe examples
      plnframe examples my-decks
    """
    package = Path(__file__).resolve().parents[1]
    bundled = package / "decks" if (package / "decks").is_dir() else package.parent / "decks"
    rows = re.findall(
        r"^\| `(\S+)` \| (.+?) \|", (bundled / INDEX).read_text("utf-8"), re.MULTILINE
    )
    if directory is None:
        width = max(len(name) for name, _ in rows)
        emit("".join(f"{name:{width}}  {description}\n" for name, description in rows))
        click.echo("To copy them out: plnframe examples DIR", err=True)
        return
    _copy({directory / name: (bundled / name).read_bytes() for name, _ in rows}, directory, force)
    click.echo(f"Copied {len(rows)} examples to {printable(str(directory))}", err=True)


def _copy(files: dict[Path, bytes], directory: Path, force: bool) -> None:
    try:
        directory.mkdir(parents=True, exist_ok=True)
        edited = [
            path for path, data in files.items() if path.exists() and path.read_bytes() != data
        ]
    except OSError as failure:
        cause = f"cannot use the folder: {failure.strerror}"
        raise refuse(cause, "Give another.", source=str(directory)) from None
    if edited and not force:
        cause = "the file differs from the example, so nothing was copied"
        remedy = "Give another folder. To replace the file, add --force."
        raise InputError(
            *(error("would_replace", cause, remedy, source=str(path)) for path in edited)
        )
    for path, data in files.items():
        if path in edited or not path.exists():
            write_whole(path, data)
