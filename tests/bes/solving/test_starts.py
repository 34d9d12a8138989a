"""An LP starts from the basis that is likely to be nearest to its end."""

import numpy as np
import pytest

from bes.solving.guide import Guide
from bes.solving.starts import Starts

WITH, WITHOUT, EITHER = b"\1", b"\0", b"\2"
IS_ASIDE = np.arange(101) == 100


def basis(changed, aside=0):
    """Two differ in as many places as their numbers do."""
    return np.append(np.arange(100) < changed, aside).astype(np.int8)


def guide(bases, moved):
    return Guide(np.arange(101), np.arange(1), tuple(bases), bases, moved, {}, None)


@pytest.mark.parametrize(("moved", "apart", "chosen"), [(10, 30, 1), (30, 10, 2)])
def test_its_own_old_basis_is_taken_if_prices_move_it_less_than_the_guide_differs(
    moved, apart, chosen
):
    theirs = guide({WITH: basis(2)}, {WITH: moved})
    starts = Starts({WITH: basis(1)}, theirs, {WITH: apart}, IS_ASIDE)
    assert starts.choose(WITH).sum() == chosen


@pytest.mark.parametrize(("own", "chosen"), [(90, 90), (1, 20)])
def test_another_branchs_is_taken_if_the_guides_two_are_nearer_than_the_buildings(own, chosen):
    starts = Starts({}, guide({WITH: basis(0), WITHOUT: basis(20)}, {}), {}, IS_ASIDE)
    starts.keep(WITH, basis(own), is_solved=True)
    assert starts.choose(WITHOUT).sum() == chosen
    assert starts.apart() == {WITH: own}


def test_a_child_starts_from_its_parent():
    starts = Starts({WITH: basis(1)}, guide({WITH: basis(2)}, {WITH: 0}), {}, IS_ASIDE)
    starts.keep(EITHER, basis(3), is_solved=True)
    assert starts.choose(WITH).sum() == 3


def test_the_small_parts_of_a_guides_basis_give_way_to_the_buildings_own():
    starts = Starts({}, guide({WITH: basis(0), WITHOUT: basis(50)}, {}), {}, IS_ASIDE)
    starts.keep(WITH, basis(0, aside=2), is_solved=True)
    assert np.array_equal(starts.choose(WITHOUT), basis(50, aside=2))
