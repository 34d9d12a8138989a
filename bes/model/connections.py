"""The district's connections: the shared transformer, the meters and the gas grid."""

import xarray as xr

from bes.model.district_model import FLOW_DIMS, GRID_DIMS, DistrictModel
from bes.model.settings import Gas
from bes.tariffs import Grid


def add_transformer(model: DistrictModel, grid: Grid) -> None:
    """Balance the buildings at their transformer, and bill electricity where it is metered."""
    inputs = model.inputs
    net_kw = model.net_import_kw()
    model.report("net_import_kw", net_kw)
    model.charge("gwp", "electricity", model.yearly(net_kw * inputs["carbon_kg_kwh"]))

    import_kw, export_kw = model.add_exchange(("import_kw", "export_kw"), GRID_DIMS)
    model.report("import_kw", import_kw)
    model.report("export_kw", export_kw)
    model.require("transformer_balance", import_kw - export_kw - model.by_transformer(net_kw) == 0)
    if grid.import_limit_kw is not None:
        model.require("grid.import_limit_kw", import_kw <= grid.import_limit_kw)
    if grid.export_limit_kw is not None:
        model.require("grid.export_limit_kw", export_kw <= grid.export_limit_kw)

    if grid.metering == "transformer":
        bought_kw, sold_kw = import_kw, export_kw
        model.price_guess["transformer_balance"] = _guess_price(inputs) * model.step_h
    else:
        bought_kw, sold_kw = model.add_exchange(("bought_kw", "sold_kw"), FLOW_DIMS)
        model.report("bought_kw", bought_kw)
        model.report("sold_kw", sold_kw)
        model.require("meter_balance", bought_kw - sold_kw - net_kw == 0)
    model.charge("opex", "electricity", model.yearly(bought_kw * inputs["buy"]))
    model.charge("opex", "feed_in", model.yearly(sold_kw * -inputs["sell"]))


def add_gas_grid(model: DistrictModel, gas: Gas) -> None:
    """Buy the gas that is burnt."""
    burnt_kw = model.gas.shortfall_kw()
    if burnt_kw.dims:
        burnt_kwh = model.yearly(burnt_kw)
        model.charge("opex", "gas", burnt_kwh * gas.price)
        model.charge("gwp", "gas", burnt_kwh * gas.carbon_kg_kwh)


def _guess_price(inputs: xr.Dataset) -> xr.DataArray:
    """A start for the decomposition: the buying price at night, the selling price in full sun."""
    sunshine = (inputs["ghi_w_m2"] / 350).clip(0, 1)
    return (inputs["buy"] + (inputs["sell"] - inputs["buy"]) * sunshine) * inputs["weight"]
