"""The decomposition against HiGHS's own branch and cut on the same program."""

from itertools import pairwise

import numpy as np
import pytest

from bes.solving.outcome import Infeasible
from bes.solving.pricers import ThreadPricers
from tests.bes.solving.made_up import assert_feasible, problem, solve, solver

GAP, EXACT = 1e-3, 2e-4


def assert_agree(program, decomposed, compact):
    assert (decomposed.status, compact.status) == ("optimal", "optimal")
    assert_feasible(program, decomposed.x)
    assert_feasible(program, compact.x)
    assert decomposed.bound <= compact.value + 1e-4
    assert compact.bound <= decomposed.value + 1e-4
    assert decomposed.gap <= GAP * (1 + 1e-6)


@pytest.mark.parametrize("buildings", [1, 2, 3, 4])
@pytest.mark.parametrize("metering", ["transformer", "building"])
def test_with_and_without_a_binding_export_limit(buildings, metering):
    free = problem(buildings, metering)
    limited = problem(buildings, metering, export_limited=True)
    optima = []
    for case in (free, limited):
        optima.append(solve(case, "compact", EXACT))
        assert_agree(case[1], solve(case, "decomposed", GAP), optima[-1])
    assert optima[1].value > optima[0].value * (1 + 2 * GAP), "the limit does not bind"


@pytest.mark.parametrize(("objective", "limited"), [("opex", "capex"), ("totex", "gwp")])
def test_one_solver_steps_a_limit_down_and_up_again(objective, limited):
    case = problem(3)
    program = case[1]
    least = solve(case, "compact", EXACT, limited).value
    usual = program.value(limited, solve(case, "compact", EXACT).x)
    with solver(case, "decomposed", GAP) as warm:
        for share in (0.9, 0.5, 0.1, 0.7):
            limits = {limited: least + share * (usual - least)}
            found = warm.minimise(objective, limits, lambda progress: None)
            compact = solve(case, "compact", EXACT, objective, limits)
            assert_agree(program.limited(limits), found, compact)


@pytest.mark.parametrize("method", ["compact", "decomposed"])
def test_ties_go_to_the_second_account(method):
    # With OPEX alone as the objective, every unit is free and may be as large as it likes.
    case = problem(3)
    alone, settled = (solve(case, method, 0.005, "opex", then=then) for then in (None, "capex"))
    assert settled.status == "optimal"
    assert settled.bound <= alone.value + 1e-4
    assert case[1].value("capex", settled.x) < 0.9 * case[1].value("capex", alone.x)


@pytest.mark.parametrize("method", ["compact", "decomposed"])
def test_a_limit_below_the_least_is_proved_infeasible(method):
    case = problem(3)
    least = solve(case, "compact", EXACT, "capex").value
    with pytest.raises(Infeasible):
        solve(case, method, GAP, "opex", {"capex": 0.99 * least})


def test_the_answer_is_the_same_twice_and_on_any_number_of_workers():
    case = problem(4, "transformer", export_limited=True)
    first, *others = (solve(case, "decomposed", GAP, workers=workers) for workers in (1, 1, 2))
    for other in others:
        assert np.array_equal(first.x, other.x)
        assert first.bound == other.bound


def test_another_solver_finds_the_same_optimum():
    pytest.importorskip("pyscipopt")
    case, limits = problem(2, export_limited=True), {"gwp": 6000.0}
    theirs = solve(case, "compact", GAP, limits=limits, solver="scip")
    assert_agree(case[1].limited(limits), theirs, solve(case, "compact", EXACT, limits=limits))


@pytest.mark.parametrize("export_limited", [False, True])
def test_one_building_by_plain_branching(export_limited):
    case = problem(1, export_limited=export_limited)
    assert_agree(case[1], solve(case, "auto", GAP), solve(case, "compact", EXACT))


@pytest.mark.parametrize("export_limited", [False, True])
def test_buildings_that_take_turns_leave_the_bound_true(export_limited, monkeypatch):
    asked, price = [], ThreadPricers.price

    def counted(self, requests, clock):
        asked.append({request.building for request in requests})
        return price(self, requests, clock)

    monkeypatch.setattr(ThreadPricers, "price", counted)
    case = problem(5, export_limited=export_limited)
    one, two = (solve(case, "decomposed", GAP, workers=workers) for workers in (1, 2))
    halves = [(a, b) for a, b in pairwise(asked) if len(a | b) == len(a) + len(b) == 5]
    assert len(halves) > 1
    assert np.array_equal(one.x, two.x)
    assert_agree(case[1], one, solve(case, "compact", EXACT))
