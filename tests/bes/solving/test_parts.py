"""Presolve, pricing, pooling and polishing, each against a plainer way to the same answer."""

import pickle

import numpy as np
import pytest
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, milp

from bes.checks.full_year.fixed_sizes import columns_of
from bes.model.assembly import build_model
from bes.solving import branches, extraction, pricing
from bes.solving.blocks import split
from bes.solving.extraction import extract
from bes.solving.linear import DualBound, Linear, implied_upper, presolve
from bes.solving.master import Master
from bes.solving.outcome import Clock, OutOfTime, Target, relative_gap
from bes.solving.packed import Packed
from bes.solving.polish import polish
from bes.solving.pooling import Pooled
from bes.solving.pricing import Pricer, Request
from bes.solving.separation import separate
from tests.bes import tiny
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


def random_problem(random):
    matrix = random.integers(-2, 3, (6, 7)) * (random.random((6, 7)) < 0.35)
    lower = random.integers(-1, 1, 7).astype(float)
    upper = lower + random.integers(0, 3, 7)
    near = matrix @ random.integers(lower, upper + 1) + (random.random(6) < 0.05)
    below, above = (random.choice([0, 0, 1.5, np.inf], 6) for _ in range(2))
    whole = random.random(7) < 0.4
    linear = Linear(sparse.csr_array(matrix * 1.0), near - below, near + above, lower, upper, whole)
    return linear, random.normal(size=7)


@pytest.mark.parametrize("seed", range(60))
def test_presolve_keeps_the_optimum(seed):
    linear, cost = random_problem(np.random.default_rng(seed))
    expected, reduced = least(linear, cost), presolve(linear)
    found = None if reduced is None else least(reduced.linear, cost[reduced.columns])
    if expected is None:
        assert found is None
    else:
        assert found + cost @ reduced.fixed == pytest.approx(expected, abs=1e-6)


def test_rows_pass_a_bound_from_a_binary_to_its_size_and_its_flows():
    """size <= 8 b, flow <= size / 2, and an unrelated column."""
    matrix = sparse.csr_array([[-8.0, 1, 0, 0], [0, 0.5, -1, 0]])
    sides, upper = np.array([[-np.inf, 0], [0, np.inf]]), np.array([1, np.inf, np.inf, np.inf])
    linear = Linear(matrix, *sides, np.zeros(4), upper, np.zeros(4, bool))
    assert implied_upper(linear).tolist() == [1, 8, 4, np.inf]
    assert implied_upper(linear.with_bounds([0], 0, 0)).tolist() == [0, 0, 0, np.inf]


def test_implied_and_dual_bounds_cut_off_no_optimum():
    random, checked = np.random.default_rng(0), 0
    for linear, cost in (random_problem(random) for _ in range(60)):
        if (expected := least(linear, cost)) is not None:
            bounded = linear.with_bounds(np.arange(7), linear.lower, implied_upper(linear) + 1e-9)
            assert least(bounded, cost) == pytest.approx(expected, abs=1e-5)
            bound = DualBound(linear, cost)(random.normal(size=6), linear.lower, linear.upper)
            assert bound <= expected + 1e-9
            checked += 1
    assert checked > 30


def test_the_dual_bound_at_the_optimal_duals_is_the_optimum():
    """x + y >= 3 with x <= 2, at costs 1 and 4: 2 + 4, and the row is worth 4."""
    row = sparse.csr_array([[1.0, 1.0]]), np.array([3.0]), np.array([np.inf])
    linear = Linear(*row, np.zeros(2), np.array([2.0, 9.0]), np.zeros(2, bool))
    bound, endless = DualBound(linear, np.array([1.0, 4.0])), np.array([2.0, np.inf])
    assert bound(np.array([4.0]), linear.lower, linear.upper) == 6
    assert bound(np.array([4.0]), linear.lower, endless) == 6
    assert bound(np.array([4.1]), linear.lower, endless) == -np.inf
    # The row has no upper side, so a dual of that sign counts as none.
    assert bound(np.array([-1.0]), linear.lower, endless) == 0


def random_weights(program, random):
    weights = -program.price_guess * random.uniform(0.3, 2, len(program.price_guess))
    weights[program.shared_rows["opex"]] = 1
    weights[program.shared_rows["capex"]] = random.choice([0, 0.3, 1, 4])
    return weights


def test_a_master_that_sets_columns_aside_solves_as_one_that_holds_them_all():
    program = problem(3, "building")[1]
    blocks, random = split(program), np.random.default_rng(0)
    pooled, entries = Pooled(blocks, program.is_design), []
    for building, block in enumerate(pooled.buildings):
        for _ in range(8):
            weights = random_weights(program, random)[block.rows]
            request = Request(0, weights, (branches.everything(len(block.binaries)),))
            entries += [(building, c) for c in Pricer(block).price(request, Clock()).columns]

    def opened():
        master = Master(pooled, list(dict(entries).values()))
        master.add(entries)
        return master

    used = opened()
    for _ in range(30):
        goal = np.zeros(len(program.price_guess))
        goal[program.shared_rows["opex"]] = 1
        goal[program.shared_rows["capex"]] = 10 ** random.uniform(-1, 1)
        building, column = entries[random.integers(len(entries))]
        values = []
        for master in (used, opened()):
            master.set_costs(goal, np.full(len(goal), 1e3))
            master.hold({building: column.pattern})
            values.append(master.solve().value)
        assert values[0] == pytest.approx(values[1], rel=1e-7)
    assert len(used._loaded) < len(entries) / 2


def test_a_pattern_also_offers_its_design_without_the_units_that_it_leaves_idle():
    program = problem(2)[1]
    blocks = split(program)
    block = blocks.buildings[0]
    weights = np.zeros(len(program.price_guess))
    weights[program.shared_rows["capex"]] = 1
    everything = branches.pattern_of(np.ones(len(block.binaries)))
    request = Request(0, weights[block.rows], (everything,))
    full, lean = Pricer(block).price(request, Clock()).columns
    assert full.pattern == everything
    assert request.weights @ lean.activity < request.weights @ full.activity
    assert lean.lifted(block, everything).activity == pytest.approx(full.activity)


@pytest.mark.parametrize("most_to_branch", [24, 0])
def test_a_warm_pricer_finds_each_optimum_as_prices_wander(most_to_branch, monkeypatch):
    monkeypatch.setattr(pricing, "MOST_BINARIES_TO_BRANCH", most_to_branch)
    program = problem(2)[1]
    blocks, random = split(program), np.random.default_rng(0)
    block = blocks.buildings[0]
    pricer, open_branches = Pricer(block), (branches.everything(len(block.binaries)),)
    for _ in range(10):
        weights = random_weights(program, random)[block.rows]
        reply = pricer.price(Request(0, weights, open_branches), Clock())
        open_branches = tuple(reply.bounds)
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

    polished = polish(program, split(program).buildings, Target("totex", {}, 0), x)
    assert_feasible(program, polished)
    assert program.value("totex", polished) == pytest.approx(best.value, rel=1e-6)


@pytest.mark.parametrize("dump", [{}, {"water_heater": {}, "water_tank": {}}])
def test_a_store_stops_wasting_its_neighbours_pv_because_they_curtail(dump):
    """The battery of a house without PV burns what the export limit leaves over.

    By itself, the house has no way out, or only a tank that it would have to pay for.
    """
    data = tiny.inputs(2, 1, 2, pv=[(1, "roof", 50, 5, np.array([[1.0, 1.0]]))])
    units = {
        name: {"install": "always", "size": 10, "buildings": {without: {"install": "never"}}}
        for name, without in zip(("pv", "battery"), data.building.values, strict=True)
    }
    units |= {name: {"install": "always", "variable_cost": 1, "max_size": 50} for name in dump}
    chosen = tiny.settings({"grid.export_limit_kw": 1.0}, **units)
    model = build_model(data, chosen, dict(chosen.units))
    program = extract(model)
    best = solve((model, program), "compact", 1e-6)

    def of(name, building):
        return columns_of(program, model.linopy.variables[name].labels[building])

    x = best.x.copy()
    x[of("battery_charge_kw", 0)] += 1
    x[of("battery_discharge_kw", 0)] += 0.95**2
    x[of("pv_kw", 1)] += 1 - 0.95**2
    assert program.most_broken(x) < 1e-6
    separate(program, "totex", x)
    assert_feasible(program, x)
    assert x[of("pv_kw", 1)] == pytest.approx([1, 1])
    assert program.value("totex", x) == pytest.approx(best.value, abs=1e-6)


def test_a_packed_value_opens_as_an_equal_copy_in_a_fraction_of_the_memory():
    linear = problem(2)[1].parts[0].open().linear
    extremes = np.array([2**31 - 1, -(2**31), 0], dtype=np.int32)
    steps = np.arange(100_000)
    packed = Packed((linear, extremes, steps, steps[:0]))
    opened, *arrays = packed.open()
    assert (opened.matrix != linear.matrix).nnz == 0
    for own, given in zip(arrays, (extremes, steps, steps[:0]), strict=True):
        np.testing.assert_array_equal(own, given)
        assert own.dtype == given.dtype
    opened.upper[:] = -1
    np.testing.assert_array_equal(packed.open()[0].upper, linear.upper)
    assert len(pickle.dumps(packed)) < steps.nbytes / 10


def test_the_parts_and_the_shared_rows_are_the_whole_matrix(monkeypatch):
    monkeypatch.setattr(extraction, "_BUILDINGS_AT_ONCE", 2)
    model = problem(3, "building")[0]
    sliced, plain = extract(model).whole(), model.linopy.matrices
    x = np.random.default_rng(0).random(len(sliced.lower))
    reached = plain.A @ x - plain.b
    expected = np.select(
        [plain.sense == "<", plain.sense == ">"], [reached, -reached], abs(reached)
    )
    found = sliced.excess(x)
    assert np.sort(found[np.isfinite(found)]) == pytest.approx(np.sort(expected))


@pytest.mark.parametrize("method", ["compact", "decomposed"])
def test_no_time_gives_no_design(method):
    with pytest.raises(OutOfTime):
        solve(problem(3), method, 1e-3, time_limit_s=1e-9)


def test_time_that_runs_out_after_a_first_design_gives_it_with_its_gap(monkeypatch):
    case, seen = problem(3), []
    optimum = solve(case, "compact", 1e-6).value
    left_s = property(lambda clock: 0.0 if any(now.value < np.inf for now in seen) else 1e9)
    monkeypatch.setattr(Clock, "left_s", left_s)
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
