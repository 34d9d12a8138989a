"""The transformer that each building is connected to."""

import re

import pandas as pd
import shapely

from districts.buildings.stock import Stock
from districts.findings import Findings, name_some
from districts.tables.spelling import is_blank


def read_transformers(stock: Stock, names: pd.Index, findings: Findings) -> pd.Series | None:
    """Each building's transformer as text, or None if the files name none."""
    written = stock.attributes.text("transformer")
    # A column of numbers with gaps is often exported as 71.0.
    labels = written.map(lambda text: re.sub(r"^(\d+)[.,]0$", r"\1", text))
    known = labels[~labels.map(is_blank).astype(bool)]
    if known.empty:
        return None
    for column in stock.attributes.find("transformer"):
        stock.attributes.use("transformer", column)
    spellings = known.groupby(known.str.casefold()).transform("min")
    if len(respelt := known[spellings != known].unique()):
        message = f"transformers whose names differ only in case are one: {name_some(respelt)}."
        findings.note("repaired", stock.source, message)
    labels = spellings.reindex(names).astype(object)
    if len(missing := names[labels.isna()]):
        centres = stock.footprints.centroid
        tree = shapely.STRtree(centres[known.index].to_numpy())
        labels[missing] = spellings.to_numpy()[tree.nearest(centres[missing].to_numpy())]
        listed = name_some(f"{name} ({labels[name]})" for name in missing)
        message = f"with no transformer, on that of the nearest building: {listed}."
        findings.note("assumed", stock.source, message)
    return labels
