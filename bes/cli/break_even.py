"""`bes break-even`."""

from pathlib import Path
from typing import Annotated

import typer

from bes.cli.options import plain_errors


def break_even(
    front: Annotated[Path, typer.Argument(help="The folder of a sweep of the account pv.")],
    buy: Annotated[list[float], typer.Option(help="A price of a kWh bought. Repeat it.")],
    sell: Annotated[list[float], typer.Option(help="A price of a kWh sold. Repeat it.")],
) -> None:
    """Print, as CSV, the least and the most PV that pays under each pair of tariffs."""
    with plain_errors():
        from bes.results.break_even import break_even as find
        from bes.sweeps.front import load_front

        table = find(load_front(front).table, buy, sell)
    typer.echo(table.round(1).to_csv(lineterminator="\n"), nl=False)
