import csv
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pytest

from bes.report import workbook
from bes.results.files import write_csv

FORMULAS = ["=A1", "+1+1", "-1+1", "@SUM(A1)", "\t=A1", " =A1", '=HYPERLINK("x","y")']
HARMLESS = ["007", "1e5", "<script>", "Müller", "-42", "a=b", "#N/A", "../x"]


def read_csv(path):
    with path.open(encoding="utf-8", newline="") as file:
        return list(csv.reader(file))


@pytest.mark.parametrize("dtype", [object, "string", "category"])
def test_csv_defuses_formulas_and_nothing_else(tmp_path, dtype):
    texts = pd.Series(FORMULAS + HARMLESS, dtype=dtype)
    table = pd.DataFrame({"id": texts, "=name": texts, "kw": -1.5}).set_index("id")
    write_csv(table, tmp_path / "t.csv")
    expected = [f"'{text}" for text in FORMULAS] + HARMLESS
    assert read_csv(tmp_path / "t.csv") == [
        ["id", "'=name", "kw"],
        *([t, t, "-1.5"] for t in expected),
    ]


def test_xlsx_keeps_text_as_text_and_numbers_as_numbers(tmp_path):
    texts = FORMULAS + HARMLESS
    table = pd.DataFrame(
        {"=id": [*texts, None, "bell\a"], "kw": [-1.5] * len(texts) + [np.inf, np.nan]}
    )
    workbook.write_workbook({"t": table}, tmp_path / "t.xlsx")
    names, numbers = openpyxl.load_workbook(tmp_path / "t.xlsx")["t"].iter_cols()
    assert [cell.value for cell in names] == ["=id", *texts, None, "bell\ufffd"]
    assert {cell.data_type for cell in names if cell.value} == {"s"}
    assert names[1].quotePrefix
    assert [cell.value for cell in numbers[1:]] == [-1.5] * len(texts) + [None, None]


def test_a_long_table_goes_on_in_another_sheet(tmp_path, monkeypatch):
    monkeypatch.setattr(workbook, "_MOST_ROWS", 2)
    table = pd.DataFrame({"n": range(3)})
    workbook.write_workbook({"long": table, "empty": table[:0]}, tmp_path / "t.xlsx")
    read = pd.read_excel(tmp_path / "t.xlsx", sheet_name=None)
    assert {name: list(t["n"]) for name, t in read.items()} == {
        "long": [0, 1],
        "long 2": [2],
        "empty": [],
    }


def test_no_output_holds_a_formula(run_folder, front, batch_folder):
    folders = run_folder, front.folder, batch_folder
    cells = {
        cell
        for folder in folders
        for path in folder.rglob("*.csv")
        for row in read_csv(path)
        for cell in row
    }
    assert {"'=A1", "'=B2", "<script>", "007"} <= cells
    assert not [cell for cell in cells if cell.startswith("=")]
    for folder in folders:
        with zipfile.ZipFile(folder / "tables.xlsx") as book:
            sheets = [book.read(name) for name in book.namelist() if "worksheets/sheet" in name]
        assert sheets
        assert not any(b"<f>" in sheet or b"<f " in sheet for sheet in sheets)


def test_the_workbook_agrees_with_the_other_files(run_folder, summary, ids):
    read = pd.read_excel(run_folder / "tables.xlsx", sheet_name=None, dtype={"building": object})
    assert list(read["buildings"]["building"]) == ids
    buildings = pd.read_csv(run_folder / "buildings.csv")
    assert list(read["buildings"]["totex"]) == pytest.approx(list(buildings["totex"]))
    figures = read["summary"].set_index("figure")
    assert figures["design"]["totex"] == pytest.approx(summary["totex"])
    assert figures["reference"]["gwp_kg"] == pytest.approx(summary["reference"]["gwp_kg"])
    assert read["accounts"]["capex"].sum() == pytest.approx(summary["capex"])
    assert read["study"].set_index("key")["value"]["district.buildings"] == "block.gpkg"


def test_a_long_workbook_says_how_far_it_is(tmp_path):
    sheets = {"a": pd.DataFrame({"x": range(1500)}), "b": pd.DataFrame({"x": range(2500)})}
    shares = []
    workbook.write_workbook(sheets, tmp_path / "long.xlsx", shares.append)
    assert shares == [0, 0.25, 0.5, 0.75]
