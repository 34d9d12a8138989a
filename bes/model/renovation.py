"""A building's inputs as they would be after a renovation."""

import xarray as xr

PREFIX = "renovated_"


def as_renovated(inputs: xr.Dataset) -> xr.Dataset:
    """The inputs with each `renovated_*` in the place of its namesake."""
    names = [str(name) for name in inputs.data_vars if str(name).startswith(PREFIX)]
    after = {name.removeprefix(PREFIX): inputs[name] for name in names}
    return inputs.drop_vars(names).assign(after)


def can_be_renovated(inputs: xr.Dataset) -> bool:
    return f"{PREFIX}heat_loss_kw_k" in inputs
