"""A result in the terminal."""

from rich import box
from rich.table import Table

from bes.cli.options import console, print_notes
from bes.results.result import Result

_SIZE_UNITS = {"kw": "kW", "kwh": "kWh", "kwp": "kWp"}
_STATUS = {"optimal": "Optimal", "time_limit": "Time ran out", "stalled": "The search stalled"}


def print_summary(result: Result) -> None:
    summary = result.summary
    gap = summary["gap"]
    proof = "no bound is proved" if gap is None else f"proved within {gap:.2%} of the least"
    console.print(
        f"\n{summary['buildings']:,} buildings, {summary['floor_area_m2']:,.0f} m2 heated. "
        f"{_STATUS[summary['status']]}: {proof} {summary['objective'].upper()}.",
        style="bold",
    )
    console.print(_figures(result))
    console.print(_equipment(result))
    warnings = [note for note in result.notes if note.kind == "warning"]
    print_notes(warnings)
    if others := len(result.notes) - len(warnings):
        console.print(f"notes.txt lists {others} things that were assumed, repaired or left out.")


def _figures(result: Result) -> Table:
    summary, table = result.summary, Table("Each year", "", "", box=box.SIMPLE)
    table.columns[1].justify = "right"
    money = summary["currency"]
    for label, key, factor, unit in (
        ("Investment (CAPEX)", "capex", 1, money),
        ("Running cost (OPEX)", "opex", 1, money),
        ("Total (TOTEX)", "totex", 1, money),
        ("Carbon", "gwp_kg", 1e-3, "t CO2-eq"),
        ("Gas", "gas_kwh", 1e-3, "MWh"),
        ("PV", "pv_kwh", 1e-3, "MWh"),
        ("Import", "import_kwh", 1e-3, "MWh"),
        ("Export", "export_kwh", 1e-3, "MWh"),
        ("Peak import", "peak_import_kw", 1, "kW"),
        ("Peak export", "peak_export_kw", 1, "kW"),
        ("Self-consumption", "self_consumption", 100, "%"),
        ("Self-sufficiency", "self_sufficiency", 100, "%"),
    ):
        digits = 0 if unit == money else 1
        value = "-" if summary[key] is None else f"{summary[key] * factor:,.{digits}f}"
        table.add_row(label, value, unit)
    return table


def _equipment(result: Result) -> Table:
    table = Table("Equipment", "Buildings", "Size", "", box=box.SIMPLE)
    table.columns[1].justify = table.columns[2].justify = "right"
    for name, size in result.data.items():
        if "size_of" in size.attrs and (count := int((size > 1e-6).sum())):
            unit = str(name).rpartition("_size_")[2]
            label = size.attrs["size_of"].replace("_", " ").replace("pv", "PV")
            table.add_row(
                label, f"{count:,}", f"{float(size.sum()):,.1f}", _SIZE_UNITS.get(unit, unit)
            )
    return table
