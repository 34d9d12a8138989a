"""The `bes` command."""

import typer

from bes.cli.batch import batch
from bes.cli.break_even import break_even
from bes.cli.check import check
from bes.cli.evaluate import evaluate
from bes.cli.example import example
from bes.cli.init import init
from bes.cli.report import report
from bes.cli.run import run
from bes.cli.solar import solar
from bes.cli.sweep import sweep

app = typer.Typer(
    help="Design the energy systems of a district from building footprints and a weather file.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
app.command()(example)
app.command()(init)
app.command()(check)
app.command()(solar)
app.command()(run)
app.command()(sweep)
app.command()(batch)
app.command()(evaluate)
app.command()(report)
app.command()(break_even)


@app.callback()
def _commands() -> None:
    """Keep every command under its name."""


def main() -> None:
    app()
