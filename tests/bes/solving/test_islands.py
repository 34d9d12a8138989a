"""Transformers that share a model, and are solved apart."""

from types import SimpleNamespace

import numpy as np
import pytest

from bes.errors import NoDesignError
from bes.model.assembly import build_model
from bes.solving.extraction import extract
from bes.solving.islands import IslandSolver, islands_of
from bes.solving.outcome import OutOfTime, Solution, deaf
from bes.study.solve import Solve
from tests.bes import tiny
from tests.bes.town import made_up


def program_of(data, changes=None):
    chosen = tiny.settings(changes, **made_up.UNITS)
    return extract(build_model(data, chosen, dict(chosen.units)))


def test_each_transformer_is_an_island():
    program = program_of(made_up.inputs("tutv"))
    islands = islands_of(program)
    assert sorted(island.buildings.tolist() for island in islands) == [[0, 2], [1], [3]]
    assert sorted(np.concatenate([own.columns for own in islands])) == [*range(len(program.labels))]


def test_a_rule_across_transformers_joins_them():
    program = program_of(made_up.inputs("tutv"), {"units.gas_boiler.district_size": 9})
    assert [island.buildings.tolist() for island in islands_of(program)] == [[0, 1, 2, 3]]


@pytest.mark.parametrize(
    "changes", [{"grid.export_limit_kw": 0.5}, {"goal.minimise": "opex"}, {"goal.limits.capex": 4}]
)
def test_islands_agree_with_one_milp(changes):
    data, gap = made_up.inputs("tutvu"), {"solve.gap": 1e-4}
    whole = tiny.design(data, changes | {"solve.method": "compact"}, **made_up.UNITS)
    apart = tiny.design(data, changes | gap, **made_up.UNITS)
    assert apart.attrs["status"] == "optimal"
    assert apart.attrs["bound"] - 1e-6 <= whole.attrs["value"] <= apart.attrs["value"] + 1e-6
    assert tiny.totex(apart) == pytest.approx(tiny.totex(whole), rel=1e-2)


def test_each_island_has_its_own_price():
    """The first buys at 1. The second's 4 kWp give more than it needs, so it sells at 0.3."""
    pv = [(1, "roof", 4, 1, 1.0)]
    data = tiny.inputs(1, 1, 2, transformers=["t", "u"], pv=pv, electricity_demand_kw=1, sell=0.3)
    design = tiny.design(data, pv={"variable_cost": 0.1})
    assert design["internal_price"].values.ravel() == pytest.approx([1, 0.3])
    assert tiny.totex(design) == pytest.approx(1 + 0.4 - 3 * 0.3)


def test_every_island_s_hopeless_buildings_are_named():
    data = tiny.inputs(
        1, 1, 3, transformers=["t", "u", "v"], hot_water_demand_kw=[[[5]], [[1]], [[5]]]
    )
    with pytest.raises(NoDesignError, match=r"building b0: [^\n]*\n  building b2: "):
        tiny.design(data, gas_boiler={"max_size": 2})


def cancelling(own, settings):
    """A solver for one of two islands, whose values are 100 and -80."""
    value, cost = {"b0": 100.0, "b1": -80.0}[own.buildings[0]], own.cost("totex")
    x = cost * (value - own.constants["totex"]) / (cost @ cost)
    bound, duals = value - settings.gap * abs(value), np.zeros(len(own.price_guess))
    solution = Solution(x, value, bound, "optimal", duals)
    return SimpleNamespace(minimise=lambda *_, **__: solution, close=lambda: None)


def test_islands_whose_values_cancel_are_solved_more_closely():
    """Each is within 2 % of its value, which is 18 % of the sum."""
    program, gaps = program_of(made_up.inputs("tu")), []

    def open_solver(own, settings):
        gaps.append(settings.gap)
        return cancelling(own, settings)

    solver = IslandSolver(program, islands_of(program), Solve(gap=0.02), open_solver)
    best = solver.minimise("totex", {}, deaf)
    assert gaps == pytest.approx([0.02, 0.02, 0.002, 0.002])
    assert (best.status, best.gap) == ("optimal", pytest.approx(0.018))


def test_the_first_design_is_kept_if_time_ends_in_the_closer_solve():
    program = program_of(made_up.inputs("tu"))

    def open_solver(own, settings):
        if settings.gap < 0.02:
            raise OutOfTime
        return cancelling(own, settings)

    solver = IslandSolver(program, islands_of(program), Solve(gap=0.02), open_solver)
    best = solver.minimise("totex", {}, deaf)
    assert (best.status, best.value, best.gap) == ("time_limit", *map(pytest.approx, (20, 0.18)))
