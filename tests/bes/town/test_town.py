"""Districts that are designed apart, against the one model of the whole."""

import json

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import bes
from bes.checks.joining import join
from bes.checks.tasks import Threads
from bes.runs.town import designing, splitting
from bes.runs.town.district import Designed, NotSeparable
from bes.runs.town.saved import SavedDistricts
from tests.bes import street, tiny
from tests.bes.town import made_up


def test_the_bound_is_true_and_the_threads_change_nothing():
    data, limit = made_up.inputs(), {"grid.export_limit_kw": 0.5}
    optimum = tiny.design(data, limit | {"solve.method": "compact"}, **made_up.UNITS)
    design, reference = made_up.design(data, Threads(1), changes=limit)
    least, attrs = tiny.totex(optimum), design.attrs
    assert attrs["bound"] - 1e-6 <= least <= attrs["value"] + 1e-6
    assert attrs["value"] - attrs["bound"] <= made_up.GAP * attrs["value"]
    assert (attrs["status"], attrs["value"]) == ("optimal", pytest.approx(tiny.totex(design)))
    assert set(design.variables) == set(optimum.variables)
    assert design["pv_size_kwp"].values[[0, 2]].any()
    for own, other in zip(
        (design, reference), made_up.design(data, Threads(2), changes=limit), strict=True
    ):
        xr.testing.assert_identical(own, other)


def test_districts_whose_values_cancel_are_solved_more_closely(monkeypatch):
    # Each is within 2 % of its 100 or -80, which is 18 % of the town's 20.
    gaps = []

    def solved(inputs, study, *_):
        value, gap = {"t": 100.0, "u": -80.0}[inputs["transformer"].item()], study.solve.gap
        gaps.append(gap)
        attrs = {"status": "optimal", "value": value, "bound": value - gap * abs(value)}
        part = xr.Dataset(attrs=attrs | {"gap": gap, "floor": 0.0, "settings": '{"solve": {}}'})
        return Designed(part, part)

    monkeypatch.setattr(designing, "design_district", solved)
    monkeypatch.setattr(designing, "audit", id)
    attrs = made_up.design(made_up.inputs(), Threads(1))[0].attrs
    assert gaps == pytest.approx([0.02, 0.02, 0.002, 0.002])
    assert (attrs["status"], attrs["gap"]) == ("optimal", pytest.approx(0.018))


@pytest.mark.parametrize(
    ("key", "value"),
    [("goal.limits.gwp", 9), ("grid.net_zero", "district"), ("units.pv.district_size", 3)],
)
def test_a_limit_on_the_whole_keeps_it_whole(key, value):
    with pytest.raises(NotSeparable, match=key):
        made_up.design(made_up.inputs(), Threads(1), changes={key: value})


def test_a_users_shared_rule_keeps_it_whole():
    class Quota(bes.Technology):
        def add_to(self, model, name):
            model.require("quota", model.units["pv"].size.sum() <= 1)

    with pytest.raises(NotSeparable, match="quota"):
        made_up.design(made_up.inputs(), Threads(1), technologies={"quota": Quota()})


@pytest.mark.parametrize(
    ("counts", "sizes"),
    [([500], [500]), ([5, 5, 5], [15]), ([10] * 8, [20] * 4), ([30, 700, 60, 90], [700, 90, 90])],
)
def test_small_transformers_share_a_district_and_none_is_cut(counts, sizes):
    behind = np.random.default_rng(0).permutation(np.repeat(np.arange(len(counts)), counts))
    districts = splitting.split_town(xr.Dataset({"building_transformer": ("building", behind)}))
    assert [len(own) for own in districts] == sizes
    assert sum(len(set(behind[own])) for own in districts) == len(counts)


def test_parts_are_joined_by_label_and_their_shares_are_summed():
    inputs = xr.Dataset({"area": ("building", [1, 2, 3])}, {"building": ["a", "b", "c"]})
    parts = [
        xr.Dataset(
            {"kw": ("building", [30.0, 10]), "limit_value": ("limit", [1.0, 2])},
            {"building": ["c", "a"], "limit": ["x", "y"]},
        ),
        xr.Dataset({"limit_value": ("limit", [5.0])}, {"building": ["b"], "limit": ["y"]}),
    ]
    whole = join(inputs, parts)
    assert whole["kw"].values.tolist() == [10, 0, 30]
    assert whole["limit_value"].to_series().to_dict() == {"x": 1, "y": 7}


def test_a_damaged_or_foreign_district_is_not_taken(tmp_path):
    data, part = made_up.inputs(), xr.Dataset({"kw": 1.0})
    saved = SavedDistricts(tmp_path, "one")
    saved.save(path := saved.path(data, ["b0"]), Designed(part, part))
    assert saved.load(path).design["kw"] == 1
    other = SavedDistricts(tmp_path, "two")
    assert other.load(other.path(data, ["b0"])) is None
    path.write_bytes(path.read_bytes()[:-100])
    assert saved.load(path) is None
    (path.parent / "mine.txt").touch()
    other.delete_others()
    assert [own.name for own in path.parent.iterdir()] == ["mine.txt"]


def test_a_stopped_town_goes_on_from_its_finished_districts(tmp_path, monkeypatch):
    changes = {"district.group_size": 2, "clustering.days": 1, "clustering.extremes": []}
    study = street.load(street.write(tmp_path, 4), ["gas_boiler"], changes)
    begun, design_district = [], designing.design_district

    def stopping(inputs, *others):
        begun.append("".join(inputs["building"].values))
        if len(begun) == 2:
            raise KeyboardInterrupt
        return design_district(inputs, *others)

    monkeypatch.setattr(splitting, "FEWEST_BUILDINGS", 1)
    monkeypatch.setattr(designing, "design_district", stopping)
    monkeypatch.setattr("bes.runs.result.write_report", lambda *_, **__: None)
    monkeypatch.setattr("bes.results.design._ROWS_AT_ONCE", 50)
    with pytest.raises(KeyboardInterrupt):
        bes.run(study, tmp_path / "out", workers=1)
    result = bes.run(study, tmp_path / "out", workers=1)
    assert begun == ["AB", "CD", "CD"]
    assert result.buildings["transformer"].tolist() == ["G1", "G1", "G2", "G2"]
    assert "2 groups of up to 2 neighbours" in (tmp_path / "out" / "notes.txt").read_text()
    summary = json.loads((tmp_path / "out" / "summary.json").read_text())
    assert summary == bes.load_result(tmp_path / "out").summary
    assert (summary["status"], summary["buildings"]) == ("optimal", 4)
    written = pd.read_csv(tmp_path / "out" / "operation.csv")["gas_boiler_gas_kw"]
    assert written.tolist() == pytest.approx(result.operation["gas_boiler_gas_kw"].tolist())
