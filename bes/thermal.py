"""A building as one resistance and one capacity, under a plain thermostat."""

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]


def kept_share(loss_kw_k: Array, capacity_kwh_k: Array, step_h: float) -> Array:
    """The share of the indoor temperature's distance from its steady state that a step leaves."""
    has_mass = (capacity_kwh_k > 0) & (loss_kw_k > 0)
    return np.where(
        has_mass, np.exp(-loss_kw_k * step_h / np.where(has_mass, capacity_kwh_k, 1)), 0
    )


def run_thermostat(
    outdoor_c: Array,
    gains_kw: Array,
    loss_kw_k: Array,
    capacity_kwh_k: Array,
    setpoint_c: float,
    step_h: float,
) -> tuple[Array, Array]:
    """Heat just enough to hold the set point, in periods that end as they begin.

    Args:
        outdoor_c, gains_kw: Broadcast to (building, period, step).
        loss_kw_k, capacity_kwh_k: For each building.

    Returns:
        The indoor temperature at the end of each step, and the heat in kW.
    """
    kept = kept_share(loss_kw_k, capacity_kwh_k, step_h)[:, None]
    safe_loss = np.where(loss_kw_k > 0, loss_kw_k, np.inf)[:, None, None]
    pull = np.ascontiguousarray(np.moveaxis(outdoor_c + gains_kw / safe_loss, -1, 0) * (1 - kept))

    # A period maps its first temperature T to max(kept**steps * T + free, held), so the
    # temperature that repeats is the larger of the two branches' fixed points.
    free = np.zeros(pull.shape[1:])
    held = np.full(pull.shape[1:], float(setpoint_c))
    for step_pull in pull:
        free = kept * free + step_pull
        held = np.maximum(kept * held + step_pull, setpoint_c)
    now = np.maximum(free / (1 - kept ** len(pull)), held)

    indoor_c, heat_kw = np.empty_like(pull), np.empty_like(pull)
    kw_per_k = loss_kw_k[:, None] / (1 - kept)
    for step, step_pull in enumerate(pull):
        unheated = kept * now + step_pull
        indoor_c[step] = now = np.maximum(unheated, setpoint_c)
        heat_kw[step] = (now - unheated) * kw_per_k
    return np.moveaxis(indoor_c, 0, -1), np.moveaxis(heat_kw, 0, -1)
