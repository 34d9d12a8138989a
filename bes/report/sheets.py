"""The sheets of `tables.xlsx`."""

from dataclasses import astuple

import pandas as pd

from bes.charts.accounts import item_table
from bes.report.assumptions import study_keys
from bes.report.figures import summary_columns
from bes.results.indicators import transformer_figures
from bes.results.result import Result
from bes.sweeps.cases import Batch
from bes.sweeps.front import Front


def run_sheets(result: Result) -> dict[str, pd.DataFrame]:
    """All but each building's operation, which is long, slow to write, and in a CSV file."""
    sheets = {
        "summary": summary_columns(result),
        "buildings": result.buildings,
        "accounts": item_table(result.data),
        "pv": result.pv,
        "surfaces": result.surfaces,
        "transformers": transformer_figures(result.data),
        "transformer_operation": result.transformer,
        "limits": result.limits,
        "seasons": result.seasons,
        "breaches": result.breaches,
        "notes": pd.DataFrame(map(astuple, result.notes), columns=["kind", "source", "message"]),
        "study": study_keys(result.study),
    }
    return {name: table for name, table in sheets.items() if table is not None}


def front_sheets(front: Front) -> dict[str, pd.DataFrame]:
    return {"front": front.table, "points": front.points}


def batch_sheets(batch: Batch) -> dict[str, pd.DataFrame]:
    return {"batch": batch.table}
