"""Shorthand for the tests whose optimum is worked out by hand. See `tiny` for the conventions."""

import numpy as np
import pytest

from bes.results.indicators import building_figures

both_methods = pytest.mark.parametrize("method", ["compact", "decomposed"])

OWN_METERS = {"grid.metering": "building", "solve.method": "compact"}
IDEAL_BATTERY = {
    "variable_cost": 1,
    "efficiency": 1,
    "min_state_of_charge": 0,
    "max_state_of_charge": 1,
    "c_rate": 10,
    "loss_per_hour": 0,
    "max_size": 100,
}
IDEAL_HEATER = {"efficiency": 1, "max_size": 100}
COP_4 = {"second_law_efficiency": 1, "max_cop": 4}


def each(*rows):
    """A series for each building, in a single period."""
    return np.array(rows, dtype=float)[:, None, :]


def only(*numbers, **keys):
    """A unit that only these buildings may buy."""
    allowed = {f"b{number}": {"install": "optional"} for number in numbers}
    return keys | {"install": "never", "buildings": allowed}


def column(result, name):
    return pytest.approx(building_figures(result)[name].tolist(), abs=1e-5)


def near(value):
    return pytest.approx(value, abs=1e-5)
