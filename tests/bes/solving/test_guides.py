"""Guides, scouts and loose binaries save time, and change no optimum and no bound."""

from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from dataclasses import replace
from itertools import product

import numpy as np
import pytest
from scipy import sparse

from bes.solving import branches, highs, kinship
from bes.solving.blocks import Block, split
from bes.solving.branches import FREE
from bes.solving.generation import Generator
from bes.solving.kinship import GuidedPricers
from bes.solving.linear import Linear, idle_without
from bes.solving.outcome import Clock, deaf
from bes.solving.pricers import ThreadPricers
from bes.solving.pricing import Pricer, Request
from tests.bes.solving.made_up import problem, solve, solver
from tests.bes.solving.test_methods_agree import EXACT, GAP, assert_agree
from tests.bes.solving.test_parts import least, random_weights


def test_a_branch_is_divided_into_parts_that_hold_each_of_its_patterns_once():
    random = np.random.default_rng(0)
    patterns = list(map(bytes, product((0, 1), repeat=4)))
    for _ in range(200):
        branch, *like = map(bytes, random.choice([0, 1, FREE, FREE], (5, 4)).tolist())
        parts = branches.divide(branch, like)
        for pattern in patterns:
            held = sum(branches.holds(part, pattern) for part in parts)
            assert held == branches.holds(branch, pattern)
    assert branches.divide(b"\2\2", [b"\1\0"]) == [b"\1\1", b"\1\0", b"\0\2"]


def test_a_binary_at_zero_idles_its_size_and_flows_or_breaks_a_row():
    """size <= 8 a, flow <= size / 2, and 1 <= other <= 3 b."""
    matrix = sparse.csr_array([[-8.0, 0, 1, 0, 0], [0, 0, -0.5, 1, 0], [0, -3, 0, 0, 1]])
    lower, upper = np.array([0.0, 0, 0, 0, 1]), np.array([1, 1, np.inf, np.inf, np.inf])
    linear = Linear(matrix, np.full(3, -np.inf), np.zeros(3), lower, upper, upper == 1)
    idle, breaks = idle_without(linear, np.array([0, 1]))
    assert idle[0].tolist() == [True, False, True, True, False]
    assert breaks.tolist() == [False, True]


@pytest.mark.parametrize(("fixed_cost", "cost", "pattern"), [(1, 4, b"\1"), (4, 6, b"\0")])
def test_a_loose_binary_that_the_lp_leaves_undecided_is_tried_both_ways(fixed_cost, cost, pattern):
    """3 are made at 1 or bought at 2. The LP would pay only 3 / 10 of the fixed cost."""
    small = [[-10.0, 1, 0], [0, -1, -1]]
    matrix = sparse.csr_array(sparse.block_diag([small, np.ones((1, 4))]))
    upper = np.array([1.0, 10, 10, 2, 2, 2, 2])
    linear = Linear(
        matrix, np.full(3, -np.inf), np.array([0.0, -3, 1]), np.zeros(7), upper, upper == 1
    )
    prices = sparse.csr_array([[fixed_cost, 1.0, 2, 1, 1, 1, 1]])
    block = Block(linear, np.arange(7), np.arange(1), prices, np.zeros(1), np.arange(10))
    assert block.loose == (0,)
    reply = Pricer(block).price(Request(0, np.ones(1), (branches.everything(1),)), Clock())
    assert reply.bounds == {branches.everything(1): pytest.approx(cost)}
    assert min(reply.columns, key=lambda column: column.activity[0]).pattern == pattern


@pytest.mark.parametrize("metering", ["transformer", "building"])
def test_guided_buildings_find_each_optimum_as_prices_wander(metering):
    program = problem(4, metering)[1]
    blocks, random = split(program), np.random.default_rng(1)
    pricers, guided = ThreadPricers(blocks.buildings, 1), []
    price = pricers.price
    pricers.price = lambda wave, clock: guided.extend(r.follows for r in wave) or price(wave, clock)
    waves = GuidedPricers(blocks.buildings, pricers)
    left = [(branches.everything(len(block.binaries)),) for block in blocks.buildings]
    for _ in range(4):
        weights = random_weights(program, random)
        requests = [
            Request(b, weights[own.rows], left[b]) for b, own in enumerate(blocks.buildings)
        ]
        replies = waves.price(requests, Clock())
        left = [tuple(reply.bounds) for reply in replies]
        for block, request, reply in zip(blocks.buildings, requests, replies, strict=True):
            best = least(block.linear, block.cost(request.weights))
            best += request.weights @ block.shared_fixed
            assert min(reply.bounds.values()) == pytest.approx(best, rel=1e-6)
    waves.close()
    assert sum(leader is not None for leader in guided) > 2


def test_a_guides_duals_spare_lps_and_no_duals_make_a_bound_false(monkeypatch):
    program, random = problem(2)[1], np.random.default_rng(2)
    block = split(program).buildings[0]
    weights = -program.price_guess
    weights[program.shared_rows["totex"]] = 1
    request = Request(0, weights[block.rows], (branches.everything(len(block.binaries)),))
    guide = Pricer(block).price(replace(request, guides=True), Clock()).guide
    solved, solve_lp = [], highs.solve_lp
    monkeypatch.setattr(highs, "solve_lp", lambda own: solved.append(1) or solve_lp(own))

    def search(duals):
        solved.clear()
        reply = Pricer(block).price(replace(request, guide=replace(guide, duals=duals)), Clock())
        return len(solved), reply.bounds

    assert search(guide.duals)[0] < search({})[0] - 1
    wrong = {own: duals * random.uniform(0, 3, len(duals)) for own, duals in guide.duals.items()}
    cost, constant = block.cost(request.weights), request.weights @ block.shared_fixed
    for duals in (guide.duals, wrong):
        for branch, bound in search(duals)[1].items():
            held = block.linear.with_bounds(block.binaries, *branches.bounds(branch))
            best = least(held, cost)
            assert best is None or bound <= best + constant + 1e-5


def test_the_first_guide_shares_its_lps_with_an_idle_thread_and_finds_the_same():
    program, random = problem(2)[1], np.random.default_rng(3)
    block, offered = split(program).buildings[0], []
    with ThreadPoolExecutor(1) as idle:

        def beside(work):
            offered.append(idle.submit(work))
            return offered[-1].result

        pricers = Pricer(block), Pricer(block, beside)
        left = (branches.everything(len(block.binaries)),)
        for _ in range(3):
            weights = random_weights(program, random)[block.rows]
            alone, helped = (
                own.price(Request(0, weights, left, guides=True), Clock()) for own in pricers
            )
            best = least(block.linear, block.cost(weights)) + weights @ block.shared_fixed
            assert min(helped.bounds.values()) == pytest.approx(best, rel=1e-6)
            assert helped.bounds == alone.bounds
            left = tuple(alone.bounds)
    assert sum(len(future.result()) for future in offered) > 3


def test_a_point_of_a_front_is_first_priced_between_the_last_price_and_the_chords(monkeypatch):
    program, priced = problem(3)[1], []
    [row] = program.shared_rows["capex"]
    one_round = Generator._round

    def noted(generator, duals, mix, *more, **named):
        priced.append((duals[row], mix.duals[row]))
        return one_round(generator, duals, mix, *more, **named)

    with solver(problem(3), "decomposed", GAP) as opened:
        ends = [opened.minimise(account, {}, deaf) for account in ("capex", "opex")]
        low, high = (program.value("capex", end.x) for end in ends)
        limits = [{"capex": low + share * (high - low)} for share in (0.3, 0.15)]
        opened.minimise("opex", limits[0], deaf, start=ends[0])
        last = -opened._method._earlier[-1][0][row]
        monkeypatch.setattr(Generator, "_round", noted)
        opened.minimise("opex", limits[1], deaf, start=ends[0])
    first, chord = priced[0]
    assert chord < 1.1 * last < 0
    assert first == pytest.approx(-np.sqrt(last * chord))


def sized(block, times):
    """The same building, with its units allowed to be so many times as large."""
    linear = block.linear
    matrix = sparse.csr_array(linear.matrix * np.where(linear.integer, times, 1))
    larger = replace(linear, matrix=matrix)
    return Block(larger, block.columns, block.rows, block.shared, block.shared_fixed, block.places)


def part_of(block, count):
    """A building with only the first few binaries to decide, of which it may take one."""
    columns, rows = block.binaries[:count], np.arange(min(count, 1))
    matrix, ones = sparse.csr_array(np.ones((len(rows), count))), np.ones(len(rows))
    linear = replace(block.linear.take(rows, columns), matrix=matrix)
    linear = replace(linear, row_lower=0 * ones, row_upper=ones)
    places = block.places[np.append(columns, len(block.columns) + rows)]
    return Block(linear, columns, block.rows, block.shared[:, columns], block.shared_fixed, places)


def priced_at_the_guess(program, blocks, is_worth=None):
    """The replies, and the guide of each building that waited for one."""
    weights = -program.price_guess
    weights[program.shared_rows["totex"]] = 1
    requests = [
        Request(b, weights[own.rows], (branches.everything(len(own.binaries)),))
        for b, own in enumerate(blocks)
    ]
    pricers, sent = ThreadPricers(blocks, 1), []
    price = pricers.price
    pricers.price = lambda wave, clock: sent.extend(wave) or price(wave, clock)
    with closing(GuidedPricers(blocks, pricers)) as guided:
        replies = guided.price(requests, Clock(), is_worth)
    return replies, {r.building: r.follows for r in sent if r.follows is not None}


def test_sheds_guide_no_heated_building_though_they_are_the_most_typical():
    program = problem(3)[1]
    heated = split(program).buildings
    _, guides = priced_at_the_guess(program, [*heated, *[part_of(heated[0], 3)] * 5])
    assert len(guides) == 8 - 2
    assert all((own < 3) == (guide < 3) for own, guide in guides.items())


def test_of_two_guides_that_are_as_near_the_larger_is_taken():
    block = split(problem(2)[1]).buildings[0]
    traits = np.array([kinship._traits(sized(block, times)) for times in (1, 1 / 1.5, 1.6)])
    by_distance = np.linalg.norm(traits[1:] - traits[0], axis=1)
    assert by_distance.argmin() == 0
    assert kinship._apart(traits[:1], traits[1:]).argmin() == 1


def test_a_building_with_nothing_to_decide_may_come_after_the_scouts(monkeypatch):
    """Such as a shed with no demand and no room for PV, of which presolve leaves no column."""
    monkeypatch.setattr(kinship, "_FEWEST_SCOUTS", 3)
    program = problem(3)[1]
    heated = split(program).buildings
    empty = part_of(heated[0], 0)
    replies, _ = priced_at_the_guess(program, [*heated * 2, *[empty] * 3], lambda scouts: False)
    assert not all(reply.is_proof for reply in replies)
    for reply in replies[6:]:
        assert reply.columns[0].activity == pytest.approx(empty.shared_fixed)


def test_buildings_that_imitate_the_scouts_leave_the_bound_true(monkeypatch):
    monkeypatch.setattr(kinship, "_FEWEST_SCOUTS", 2)
    imitated, imitate = [], Pricer._imitate
    monkeypatch.setattr(Pricer, "_imitate", lambda *given: imitated.append(1) or imitate(*given))
    case = problem(4)
    one, two = (solve(case, "decomposed", GAP, workers=workers) for workers in (1, 2))
    assert imitated
    assert np.array_equal(one.x, two.x)
    assert_agree(case[1], one, solve(case, "compact", EXACT))
