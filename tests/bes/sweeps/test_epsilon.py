"""The choice of limits, against fronts that are known exactly."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from bes.sweeps.dominance import front_of, verdicts
from bes.sweeps.epsilon import Plan
from bes.sweeps.points import Point, Task
from bes.sweeps.settings import Sweep

GAP = 1e-4


def point(capex, opex, task=Task("opex", "capex"), **more):  # noqa: B008
    return Point(task, "optimal", 0.0, totals={"capex": capex, "opex": opex}, **more)


def among(designs):
    """A solver that picks the best of these (capex, opex)."""

    def solve(task):
        points = [point(*design, task) for design in designs]
        allowed = [p for p in points if task.limit is None or p.totals[task.other] <= task.limit]
        return min(allowed, key=lambda p: (p.totals[task.minimise], p.totals[task.other]))

    return solve


def trace(solve, stepped=("capex", "opex"), **options):
    sweep, tried = Sweep(**options), []
    while task := Plan(sweep, stepped, GAP).next_task(tried):
        tried.append(solve(task))
    return tried, [(p.totals["capex"], p.totals["opex"]) for p in front_of(tried, sweep, GAP)]


def test_limits_step_evenly_in_both_directions():
    tried, front = trace(among([(x, 1000 / x) for x in range(10, 101)]), points=6)
    assert [p.task for p in tried] == [
        Task("capex", "opex"),
        Task("opex", "capex"),
        Task("opex", "capex", limit=70),
        Task("opex", "capex", limit=40),
        Task("capex", "opex", limit=40),
        Task("capex", "opex", limit=70),
    ]
    assert [x for x, _ in front] == [10, 15, 25, 40, 70, 100]


@pytest.mark.parametrize("bend", [30, 300, 3000])
def test_the_limits_of_both_accounts_make_one_walk_along_the_front(bend):
    tried, front = trace(among([(x, 1e6 / (x + bend)) for x in range(1, 1001)]), points=14)
    walk = [p.totals["capex"] for p in tried[1:]]
    assert len(front) == len(tried) == 14
    assert walk == sorted(walk, reverse=True)


@pytest.mark.parametrize("account", ["capex", "opex"])
def test_one_direction_limits_only_that_account(account):
    tried, front = trace(among([(x, 100 - x) for x in range(101)]), [account], points=5)
    assert {p.task.other for p in tried[2:]} == {account}
    assert [x for x, _ in front] == [0, 25, 50, 75, 100]


def test_a_straight_front_wastes_no_solve_on_a_limit_that_the_other_direction_met():
    tried, front = trace(among([(x, 700 - x) for x in range(701)]), points=14)
    assert len(tried) == len(front) == 14


def test_a_front_of_one_design_is_one_point():
    tried, front = trace(among([(5, 5), (6, 7)]))
    assert (len(tried), front) == (2, [(5, 5)])


def test_a_design_that_no_weighted_sum_would_pick_is_found():
    assert trace(among([(0, 100), (99, 99), (100, 0)]))[1] == [(0, 100), (99, 99), (100, 0)]


@given(
    st.sets(st.tuples(st.integers(1, 300), st.integers(-150, 150)), min_size=1, max_size=40),
    st.integers(2, 14),
    st.sampled_from([("capex", "opex"), ("capex",), ("opex",)]),
)
def test_as_many_efficient_designs_as_asked_for_or_as_there_are(designs, points, stepped):
    efficient = sorted(
        a for a in designs if not any(b != a and b[0] <= a[0] and b[1] <= a[1] for b in designs)
    )
    _, front = trace(among(designs), stepped, points=points)
    assert set(front) <= set(efficient)
    assert len(front) == min(points, len(efficient))
    assert (front[0], front[-1]) == (efficient[0], efficient[-1])


def test_a_failed_point_is_replaced_and_not_tried_again():
    exact = among([(x, 100 - x) for x in range(101)])

    def solve(task):
        return Point(task, "error", 0.0) if task.limit == 50 else exact(task)

    tried, front = trace(solve, ["capex"], points=5)
    assert (len(tried), len(front)) == (6, 5)


def test_verdicts():
    points = [point(10, 100), point(100, 10), point(10.01, 99.9), point(50, 100), point(50, 50)]
    points += [point(50, 60), Point(Task("opex"), "no_design", 0.0)]
    expected = ["front", "front", "repeated", "dominated", "front", "dominated", "failed"]
    assert verdicts(points, Sweep(), 0.002) == expected


def test_a_small_lavish_building_does_not_take_up_the_steps():
    """Unlimited, 990 m2 spend 10 per m2 and 10 m2 spend 1,000: 19,900 against 1,000 at 1 per m2.

    Quarters of the way are 5,725, 10,450 and 15,175. Above 10 per m2 only the small one spends
    more, so they are 5.725, 55 and 527.5 per m2. Even steps would begin at 251.
    """

    def solve(task):
        limit = task.limit_per_m2 or (1 if task.minimise == "capex" else 1000)
        own = [min(limit, 10), limit]
        capex = 990 * own[0] + 10 * own[1]
        return point(capex, 20_000 - capex, task, per_m2={"capex": own}, floor_area_m2=[990, 10])

    tried, _ = trace(solve, ["capex"], points=5, limit_on="building")
    assert [p.task.limit_per_m2 for p in tried[2:]] == pytest.approx([527.5, 55, 5.725])
