"""A result in a few lines, for a notebook."""

from bes.report.answer import cards, equipment, extent, proof
from bes.report.markup import Table, render
from bes.results.result import Result


def result_html(result: Result) -> str:
    """Plain tables, which take the notebook's own look, light or dark."""
    rows = [[c.name, c.unit, c.number, c.reference, c.change] for c in cards(result)]
    return render(
        "notebook",
        extent=extent(result),
        proof=proof(result),
        tables=[Table(["", "", "This design", "Reference", "Change"], rows), equipment(result)],
        warnings=[note for note in result.notes if note.kind == "warning"],
    )
