"""Presolve, pricing, pooling and polishing, each against a plainer way to the same answer."""

import numpy as np
import pytest
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, milp

from bes.solving import boxes, pricing
from bes.solving.blocks import split
from bes.solving.linear import Linear, presolve
from bes.solving.outcome import Clock, OutOfTime, Target, relative_gap
from bes.solving.polish import polish
from bes.solving.pooling import Pooled
from bes.solving.pricing import Pricer, Request
from tests.bes.solving.made_up import assert_feasible, problem, solve, solver


def least(linear, cost):
    """The optimum by SciPy, or None."""
    if not len(cost):
        return 0.0
    rows = LinearConstraint(linear.matrix, linear.row_lower, linear.row_upper)
    bounds, options = Bounds(linear.lower, linear.upper), {"mip_rel_gap": 0}
    return milp(
        cost, constraints=rows, integrality=linear.integer, bounds=bounds, options=options
    ).fun


@pytest.mark.parametrize("seed", range(60))
def test_presolve_keeps_the_optimum(seed):
    random = np.random.default_rng(seed)
    matrix = random.integers(-2, 3, (6, 7)) * (random.random((6, 7)) < 0.35)
    lower = random.integers(-1, 1, 7).astype(float)
    upper = lower + random.integers(0, 3, 7)
    near = matrix @ random.integers(lower, upper + 1) + (random.random(6) < 0.05)
    below, above = (random.choice([0, 0, 1.5, np.inf], 6) for _ in range(2))
    whole = random.random(7) < 0.4
    linear = Linear(sparse.csr_array(matrix * 1.0), near - below, near + above, lower, upper, whole)
    cost = random.normal(size=7)

    expected, reduced = least(linear, cost), presolve(linear)
    found = None if reduced is None else least(reduced.linear, cost[reduced.columns])
    if expected is None:
        assert found is None
    else:
        assert found + cost @ reduced.fixed == pytest.approx(expected, abs=1e-6)


@pytest.mark.parametrize("most_to_branch", [24, 0])
def test_a_warm_pricer_finds_each_optimum_as_prices_wander(most_to_branch, monkeypatch):
    monkeypatch.setattr(pricing, "MOST_BINARIES_TO_BRANCH", most_to_branch)
    program = problem(2)[1]
    blocks, random = split(program), np.random.default_rng(0)
    block = blocks.buildings[0]
    pricer, cover = Pricer(block), (boxes.everything(len(block.binaries)),)
    for _ in range(10):
        weights = -program.price_guess[blocks.rows] * random.uniform(0.3, 2, len(blocks.rows))
        weights[blocks.position(program, "opex")] = 1
        weights[blocks.position(program, "capex")] = random.choice([0, 0.3, 1, 4])
        weights = weights[block.rows]
        reply = pricer.price(Request(0, weights, cover), Clock())
        cover = tuple(reply.bounds)
        expected = least(block.linear, block.shared.T @ weights) + weights @ block.shared_fixed
        assert min(reply.bounds.values()) == pytest.approx(expected, rel=1e-6)
        assert min(weights @ c.activity for c in reply.columns) == pytest.approx(expected, rel=1e-6)


@pytest.mark.parametrize(("metering", "moved"), [("transformer", 3 * 12), ("building", 0)])
def test_batteries_are_pooled_only_behind_one_meter(metering, moved):
    program = problem(3, metering)[1]
    blocks = split(program)
    pooled = Pooled(blocks, program.is_design)
    for plain, own in zip(blocks.buildings, pooled.buildings, strict=True):
        assert len(plain.columns) - len(own.columns) == moved


def test_polishing_drops_curtailment_idle_units_and_opposing_flows():
    model, program = case = problem(3)
    best = solve(case, "compact", 1e-6)

    def columns(name):
        return np.searchsorted(program.labels, model.linopy.variables[name].labels.values.ravel())

    assert best.x[columns("battery_installed")].any()
    assert not best.x[columns("space_heater_installed")].any()
    x = best.x.copy()
    x[columns("space_heater_installed")] = 1
    x[program.opposite] += 1
    noon = columns("pv_kw").reshape(3, 12)[:, 8]
    x[columns("import_kw")[8]] += x[noon].sum()
    x[noon] = 0
    owner = best.x[columns("battery_installed")].argmax()
    x[columns("battery_charge_kw")[12 * owner]] += 0.1
    x[columns("battery_discharge_kw")[12 * owner]] += 0.1 * 0.95**2

    polished = polish(program, split(program), Target("totex", {}, 0), x)
    assert_feasible(program, polished)
    assert program.value("totex", polished) == pytest.approx(best.value, rel=1e-6)


@pytest.mark.parametrize("method", ["compact", "decomposed"])
def test_no_time_gives_no_design(method):
    with pytest.raises(OutOfTime):
        solve(problem(3), method, 1e-3, time_limit_s=1e-9)


def test_time_that_runs_out_after_a_first_design_gives_it_with_its_gap(monkeypatch):
    case, seen = problem(3), []
    optimum = solve(case, "compact", 1e-6).value
    monkeypatch.setattr(Clock, "left_s", property(lambda clock: 0.0 if seen else 1e9))
    with solver(case, "decomposed", 1e-6) as opened:
        found = opened.minimise("totex", {}, seen.append)
    assert found.status == "time_limit"
    assert_feasible(case[1], found.x)
    assert found.bound <= optimum <= found.value + 1e-6
    assert found.gap > 1e-6


def test_the_gap_of_an_account_near_zero_is_taken_against_its_floor():
    assert relative_gap(200, 199, floor=100) == pytest.approx(0.005)
    assert relative_gap(-200, -201, floor=100) == pytest.approx(0.005)
    assert relative_gap(0, -1, floor=100) == pytest.approx(0.01)
    assert relative_gap(np.inf, 0, floor=100) == np.inf
