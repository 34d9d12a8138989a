"""Fronts of the real model."""

import json
from dataclasses import dataclass, replace
from types import SimpleNamespace

import pytest

from bes import load_result, load_study
from bes.checks.audit import audit
from bes.checks.designer import Designer
from bes.model.settings import Goal
from bes.results.design import groups_of
from bes.runs.input_files import fingerprint
from bes.runs.pipeline import prepare
from bes.sweeps import workbench
from bes.sweeps.dominance import front_of
from bes.sweeps.epsilon import Plan
from bes.sweeps.point_files import PointFiles
from bes.sweeps.points import Task
from bes.sweeps.settings import Sweep
from tests.bes import tiny
from tests.bes.sweeps import hamlet

GAP = 0.005


@dataclass
class Bare:
    study: object = None

    def result(self, design):
        return SimpleNamespace(summary={})


@pytest.fixture
def trace(monkeypatch):
    """The (x, y) of the front of made-up inputs, with nothing read or written."""

    def trace(inputs, settings, **options):
        asked, tried = Sweep(**options), []
        prepared = SimpleNamespace(inputs=inputs, study=settings, backdrop=Bare())
        monkeypatch.setattr(workbench.Workbench, "_prepared", prepared)
        monkeypatch.setattr(PointFiles, "of", lambda *_: {})
        bench = workbench.Workbench(settings, "", workers=1)
        while task := Plan(asked, asked.stepped(settings), 1e-7).next_task(tried):
            outcome = bench.solve(task, lambda _: None)
            assert outcome.error is None, outcome.point.message
            tried.append(outcome.point)
        bench.close()
        front = front_of(tried, asked, 1e-7)
        return [(round(p.totals[asked.x], 3), round(p.totals[asked.y], 3)) for p in front]

    return trace


@pytest.mark.parametrize("method", ["compact", "decomposed"])
def test_separate_designs_are_found_with_nothing_spent_in_vain(trace, method):
    """1 kW of hot water for 2 hours: by heater at 10, boiler at 5, or heat pump at 10 / 5 a kWh.

    A limit on CAPEX leaves room for a larger or a second unit, which would not change OPEX.
    """
    sized = {"variable_cost": 1, "max_size": 50}
    settings = tiny.settings(
        {"gas.price": 5, "solve.method": method},
        water_heater=sized | {"fixed_cost": 10, "efficiency": 1},
        gas_boiler=sized | {"fixed_cost": 30, "efficiency": 1},
        air_heat_pump=sized | {"fixed_cost": 100, "levels_c": [65], "source_c": 60, "max_cop": 5},
    )
    inputs = tiny.inputs(hot_water_demand_kw=1, buy=10)
    assert trace(inputs, settings, points=3, step="x") == [(11, 20), (31, 10), (101, 4)]


@pytest.mark.parametrize(
    ("limit_on", "changes", "front"),
    [
        ("district", {}, [(0, 40), (10, 20), (20, 10)]),
        ("building", {}, [(0, 40), (10, 25), (20, 10)]),
        ("district", {"goal.limits.capex": 12}, [(0, 40), (6, 28), (12, 18)]),
    ],
)
def test_whose_limit_it_is(trace, limit_on, changes, front):
    """Two roofs take 10 kWp at 1 each, and save 1 and 2 a kWp.

    With 10 to spend the district fills the better roof, but with 5 each the two save only 15.
    """
    roofs = [(0, "roof", 10, 1, 1), (1, "roof", 10, 1, 2)]
    inputs = tiny.inputs(steps=1, buildings=2, electricity_demand_kw=20, pv=roofs)
    settings = tiny.settings(changes, pv={"variable_cost": 1})
    assert trace(inputs, settings, points=3, step="x", limit_on=limit_on) == front


@pytest.fixture(scope="module")
def houses(tmp_path_factory):
    return hamlet.swept(tmp_path_factory.getbasetemp())[0]


@pytest.fixture(scope="module")
def front(tmp_path_factory):
    return hamlet.swept(tmp_path_factory.getbasetemp())[1]


def test_opex_falls_as_capex_rises_within_every_limit_and_the_gap(front):
    table = front.table
    assert (table["status"] == "optimal").tolist() == [True] * 4
    assert (table["gap"] <= GAP).all()
    assert (table["capex"].diff()[1:] > 0).all()
    assert (table["opex"].diff()[1:] < 0).all()
    limited = table.dropna(subset="limit")
    assert set(limited["limited"]) == {"capex", "opex"}
    assert all(row[row["limited"]] <= row["limit"] + 1e-3 for _, row in limited.iterrows())
    assert (front.folder / "report.html").stat().st_size


def test_the_front_is_that_of_the_compact_model(front, houses):
    study = load_study(houses, {"solve.method": "compact", "solve.gap": 1e-4})
    with Designer(prepare(study, 1).inputs, study) as compact:
        for _, row in front.table.iterrows():
            limits = {row["limited"]: row["limit"]} if row["limit"] == row["limit"] else {}
            best = compact.solve(Goal(minimise=row["objective"], limits=limits)).value
            value = row[row["objective"]]
            assert row["bound"] - 1e-2 <= best <= value * (1 + 1e-4)
            assert value == pytest.approx(best, rel=GAP * 1.01)


def test_a_point_written_over_the_first_reads_back_as_itself(front, tmp_path):
    row, result = front.table.loc[4], front.result(4)
    audit(result.data)
    assert result.summary == json.loads((front.folder / row["folder"] / "summary.json").read_text())
    assert result.summary["opex"] == row["opex"]
    assert (result.study.goal.minimise, result.data.attrs["objective"]) == ("opex", "opex")

    files = PointFiles()
    content = (front.folder / row["folder"] / "result.nc").read_bytes()
    files._earlier.append((groups_of(result), content))
    wider = replace(result, data=result.data.assign(extra=("other", [1.0])))
    (tmp_path / "result.nc").write_bytes(files.of(wider)["result.nc"])
    assert load_result(tmp_path).data["extra"] == 1


def test_a_file_that_changes_before_it_is_read_is_not_saved_under_its_old_content(
    study, monkeypatch
):
    monkeypatch.setattr(workbench, "prepare", lambda *_: None)
    opened = load_study(study)
    bench = workbench.Workbench(opened, fingerprint(opened), workers=1)
    study.with_name("houses.cpg").write_text("ISO-8859-1")
    point = bench.solve(Task("totex"), lambda _: None).point
    assert (point.status, "changed while" in point.message) == ("bad_input", True)
