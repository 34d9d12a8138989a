"""Batch files and their table. The model is a stand-in here."""

import re
import shutil
from pathlib import Path

import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from typer.testing import CliRunner

from bes import InputError, NoDesignError
from bes.cli import app
from bes.sweeps.batch_file import read_batch
from bes.sweeps.batching import batch
from bes.sweeps.cases import load_batch
from bes.sweeps.points import folder_name


@pytest.fixture
def write(study):
    def write(text):
        path = study.parent.parent / "batch.toml"
        path.write_text(f'study = "project/study.toml"\n{text}', encoding="utf-8")
        return path

    return write


def test_the_manuals_example(study):
    manual = (Path(__file__).parents[3] / "docs/sweeps.md").read_text(encoding="utf-8")
    study.with_name("batch.toml").write_text(re.search(r"```toml\n(.*?)```", manual, re.S)[1])
    cases = read_batch(study.with_name("batch.toml"), {})
    table = pd.DataFrame([case.columns() for case in cases]).set_index("scenario")
    assert table.groupby("scenario", sort=False).size().tolist() == [1, 1, 6, 5]
    assert table.loc["tariffs", ["grid.buy", "grid.sell"]].values.tolist() == [
        [buy, sell] for buy in (0.2, 0.3, 0.4) for sell in (0, 0.08)
    ]
    costs = table.loc["costs"]
    assert costs["units.pv.variable_cost"].tolist() == [1300, 1040, 1560, 1300, 1300]
    assert costs["gas.price"].tolist() == [0.14, 0.14, 0.14, 0.1, 0.2]
    assert costs["base_case"][1:].tolist() == ["costs"] * 4
    assert [case.sweep.points for case in cases if case.sweep] == [7]


def test_a_scenario_has_the_last_word_but_for_the_command_line(write):
    file = write("""
        set = { gas.price = 0.2, grid.sell = 0.01, solve.gap = 0.01 }
        vary.grid.buy = [0.3, 0.4]
        sweep = { x = "totex", y = "gwp" }
        [scenarios.a]
        sweep.points = 3
        sensitivity.grid.buy = ["+10%"]
        [scenarios.b]
        set = { gas.price = 0.1, grid.buy = 0.5, solve.gap = 0.02 }
        sweep = false
    """)
    *a, b = read_batch(file, {"solve.gap": 0.03})
    assert [case.study.grid.buy for case in a] == [0.3, 0.33, 0.4, 0.44]
    assert (a[0].sweep.y, a[0].sweep.points, a[0].study.gas.price) == ("gwp", 3, 0.2)
    assert (b.sweep, b.study.grid.sell) == (None, 0.01)
    assert b.parameters == {"gas.price": 0.1, "grid.buy": 0.5, "solve.gap": 0.03}


def test_paths_count_from_the_batch_file(write, study):
    file = write('vary.district.weather = ["weather.csv", "project/weather.csv"]')
    shutil.copy(study.with_name("weather.csv"), file.parent)
    cases = read_batch(file, {})
    assert [c.study.district.weather.file.parent for c in cases] == [file.parent, study.parent]
    assert cases[0].parameters == {"district.weather": "weather.csv"}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("[senarios.a]", "Did you mean scenarios?"),
        ("[scenarios.a]\ngrid.buy = 1", "set"),
        ("[scenarios.a]\nset.grid.bye = 1", "scenario a: 1 problem\n  grid.bye: unknown key"),
        ("vary.grid.buy = 0.3", "should be a list"),
        ("vary.grid.buy = []", "should be a list"),
        ("vary.grid.buy = [0.3, 0.30]", "twice"),
        ('vary.district.weather = ["2050.epw"]', "there is no file"),
        ('sensitivity.gas.price = ["20%"]', "a sign"),
        ('sensitivity.grid.export_limit_kw = ["+20%"]', "of what?"),
        ("vary.solve.gap = [0.1, 0.2]", "--set solve.gap would undo"),
        ('sweep.x = "carbon"', "no account 'carbon'"),
        ("[scenarios.a]\n[scenarios.A]", "share a folder"),
        ("format_version = 2", "Upgrade"),
        ("".join(f"vary.k{n} = [1, 2]\n" for n in range(40)), "Split it"),
    ],
)
def test_mistakes_stop_the_batch_before_it_starts(write, tmp_path, solves, text, message):
    with pytest.raises(InputError, match=re.escape(message)):
        batch(write(text), tmp_path / "out", changes={"solve.gap": 0.01})
    assert not (tmp_path / "out").exists()


def test_a_study_is_not_a_batch(study):
    with pytest.raises(InputError, match="is a study"):
        read_batch(study, {})


def test_one_table_of_designs_fronts_and_failures(write, tmp_path, solves):
    def fail(study, _):
        if study.grid.buy == 0.2:
            raise NoDesignError("No design exists.")

    solves.trouble, out = fail, tmp_path / "out"
    file = write('[scenarios."=A1"]\nvary.grid.buy = [0.2, 0.3]\n[scenarios.f]\nsweep.points = 3')
    done = CliRunner().invoke(app, ["batch", str(file), "-o", str(out)])
    assert (done.exit_code, "No design exists." in done.output) == (3, True), done.output
    table = pd.read_csv(out / "batch.csv")
    assert table["scenario"].tolist() == ["'=A1"] * 2 + ["f"] * 3
    assert table["status"].tolist() == ["no_design"] + ["optimal"] * 4
    assert table["grid.buy"].tolist() == [0.2, 0.3, 0.24, 0.24, 0.24]
    assert (table["capex"] * table["opex"])[1:].tolist() == pytest.approx([3000] + [2400] * 3)
    assert all((out / folder / "result.nc").is_file() for folder in table["folder"][1:])
    saved = load_batch(out)
    assert (saved.parameters, len(saved.front("f").table)) == (("grid.buy",), 3)
    with pytest.raises(KeyError, match="No design exists"):
        saved.result("=A1,grid.buy=0.2")

    del solves.trouble
    assert (batch(file, out).table["status"] == "optimal").all()
    assert len(solves) == 5


def test_only_new_and_changed_cases_are_solved_and_nothing_is_lost(write, tmp_path, solves):
    out, text = tmp_path / "out", "[scenarios.a]\nvary.grid.buy = {}\n[scenarios.b]\n{}"
    batch(write(text.format([0.2, 0.3], "")), out)
    table = batch(write(text.format([0.1, 0.3], "set.grid.buy = 0.5")), out).table
    assert (len(solves), table["opex"].tolist()) == (5, [20, 60, 100])
    assert pd.read_csv(out / "earlier/1/batch.csv")["opex"].tolist() == [40, 60, 48]
    batch(write(text.format([0.1, 0.3], "sweep.points = 2")), out)
    batch(write(text.format([0.1, 0.3], "")), out)
    assert len(list(out.rglob("result.nc"))) == len(solves) == 8


def test_a_case_that_now_fails_shows_no_old_result(write, tmp_path, solves):
    def fail(*_):
        raise NoDesignError("No design exists.")

    out, text = (
        tmp_path / "out",
        "set.grid.buy = {}\n[scenarios.a]\n[scenarios.b]\nsweep.points = 2",
    )
    batch(write(text.format(0.2)), out)
    solves.trouble = fail
    assert set(batch(write(text.format(0.3)), out).table["status"]) == {"no_design"}
    assert not list(out.glob("cases/**/result.nc"))
    assert len(list(out.glob("earlier/**/result.nc"))) == 3


def test_ctrl_c_leaves_the_table_so_far(write, tmp_path, solves):
    def press(*_):
        if solves:
            raise KeyboardInterrupt

    solves.trouble = press
    with pytest.raises(KeyboardInterrupt):
        batch(write("vary.grid.buy = [0.2, 0.3]"), tmp_path / "out")
    saved = load_batch(tmp_path / "out")
    assert (saved.complete, saved.table["grid.buy"].tolist()) == (False, [0.2])


@given(st.lists(st.text() | st.sampled_from(["..", "../x", "NUL", "a.", "x" * 99]), unique=True))
def test_any_name_makes_a_plain_folder_of_its_own(names):
    folders = [folder_name(name) for name in names]
    assert len(set(folders)) == len(names)
    assert all(re.fullmatch(r"(?!\.|NUL$)[\w.,=+%~-]{1,60}(?<!\.)", name) for name in folders)
