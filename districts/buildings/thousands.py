"""Whether the mark in a number such as 1,250 or 12.500 stands for decimals or for thousands."""

import re
from collections.abc import Iterable

import pandas as pd

from districts.buildings.values import texts
from districts.findings import Findings, name_some

_NUMERAL = re.compile(r"[\d.,]*")
_DOUBTFUL = re.compile(r"[1-9]\d{0,2}[.,]\d{3}")
_GROUPS = re.compile(r"[1-9]\d{0,2}([.,])\d{3}((\1\d{3})+|(\1\d{3})*(?!\1)[.,]\d+)")
_DECIMALS = re.compile(r"\d+([.,])\d+")
_OTHER_MARK = {".": ",", ",": "."}


def _decimal_marks(numerals: Iterable[str]) -> set[str]:
    """The decimal marks that these numbers prove."""
    marks = set()
    for numeral in numerals:
        if groups := _GROUPS.fullmatch(numeral):
            marks.add(_OTHER_MARK[groups[1]])
        elif (decimals := _DECIMALS.fullmatch(numeral)) and not _DOUBTFUL.fullmatch(numeral):
            marks.add(decimals[1])
    return marks


def grouped_cells(
    table: pd.DataFrame, name: str, large: bool, source: str, findings: Findings
) -> set[str]:
    """The cells of a column whose one mark groups thousands, going by the table's other numbers.

    Args:
        large: Whether values under 10 are implausible, as they are for m2 and kWh.
    """
    if table[name].dtype.kind in "iuf":
        return set()
    cells = texts(table[name])
    numerals = {text: found[0] for text in cells.unique() if (found := _NUMERAL.match(text))}
    doubtful = {text: head for text, head in numerals.items() if _DOUBTFUL.fullmatch(head)}
    if not doubtful:
        return set()
    marks = _decimal_marks(numerals.values())
    if not marks:
        written = (column for column in table if table[column].dtype.kind not in "iuf")
        marks = _decimal_marks(text for c in written for text in texts(table[c]).unique())
    if len(marks) == 1:
        grouped = {text for text, head in doubtful.items() if head[-4] not in marks}
    elif large and all(len(head) == len("1,250") for head in doubtful.values()):
        grouped = set(doubtful)
    elif all(
        head[-4] == "." and len(head) > len("1.250") for head in doubtful.values()
    ) and not any(head.isdigit() and int(head) for head in numerals.values()):
        # Every value has three decimals. Whole numbers beside them are how thousands would look.
        grouped = set()
    elif not large and all(head[-4] == "." for head in doubtful.values()):
        grouped = set()
    else:
        text = min(doubtful)
        findings.problem(
            source,
            f"building {cells.index[cells == text][0]}: in {name}, the mark in {text} could stand "
            "for decimals or for thousands. Save the numbers with no thousands mark, and with one "
            "or two decimals.",
        )
        return set()
    if grouped:
        message = f"in {name}, the mark in {name_some(sorted(grouped), 3)} groups thousands."
        findings.note("assumed", source, message)
    return grouped
