"""`bes example`."""

from pathlib import Path
from typing import Annotated

import typer

from bes.cli.options import console, plain_errors


def example(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="Folder to write to.")],
    name: Annotated[
        str,
        typer.Option(
            help="district, or a paper's study: orientation, facades, export-limits, zero-energy "
            "or self-consumption."
        ),
    ] = "district",
) -> None:
    """Write an example's study.toml and inputs, to edit."""
    with plain_errors():
        from districts.examples import write_example

        study = write_example(folder, name)
    console.print(f"Wrote {study}. Design it with:\n  bes run {study} -o results", soft_wrap=True)
