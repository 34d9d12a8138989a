"""Electricity, heat and rooms."""

import numpy as np
import xarray as xr

from bes.audit.books import Books


def check_grid(books: Books) -> None:
    net_kw, grid = books["net_import_kw"], books.settings["grid"]
    drawn, supplied = books.total("draws", "electricity"), books.total("supplies", "electricity")
    books.equal("electricity balance", supplied + net_kw, drawn)
    behind_kw = books.behind(net_kw) + books.total("draws", "electricity", "transformer")
    behind_kw = behind_kw - books.total("supplies", "electricity", "transformer")
    books.equal("transformer balance", books["import_kw"] - books["export_kw"], behind_kw)
    _check_one_way(books, "import_kw", "export_kw")
    if grid["metering"] == "building":
        books.equal("meter balance", books["bought_kw"] - books["sold_kw"], net_kw)
        _check_one_way(books, "bought_kw", "sold_kw")


def _check_one_way(books: Books, forth: str, back: str) -> None:
    books.equal(f"the lesser of {forth} and {back}", np.minimum(books[forth], books[back]), 0.0)  # type: ignore[arg-type]


def check_heat(books: Books) -> None:
    for circuit in ("space_heat", "hot_water", "cooling"):
        books.equal(
            f"{circuit} balance", books.total("supplies", circuit), books.total("draws", circuit)
        )
    to_space, to_water = books["heat_to_space_kw"], books["heat_to_water_kw"]
    books.equal("heat balance", books.total("supplies", "heat"), to_space + to_water)
    producers = books.flows("supplies", "heat")
    for kw in (to_space, to_water, books["space_heat_kw"], *producers):
        books.at_most(f"negative {kw.name}", -kw, 0.0)

    streams = (
        (books.total("draws", "space_heat"), to_space, books["return_c"], books["supply_c"]),
        (books.total("draws", "hot_water"), to_water, xr.DataArray(10.0), xr.DataArray(60.0)),
    )
    for level_c in {kw.attrs["level_c"] for kw in producers} - {np.inf}:
        lacking_kw = 0.0 * to_space
        for load_kw, shared_kw, cold_c, hot_c in streams:
            above = (hot_c - cold_c.clip(min=level_c)).clip(min=0) / (hot_c - cold_c).clip(min=1e-9)
            lacking_kw = lacking_kw + (load_kw * above - (load_kw - shared_kw)).clip(min=0)
        hotter_kw = sum((kw for kw in producers if kw.attrs["level_c"] > level_c), 0.0 * to_space)
        books.at_most(f"heat needed above {level_c:g} C", lacking_kw, hotter_kw)


def check_rooms(books: Books) -> None:
    comfort, heat_kw, indoor_c = (
        books.settings["comfort"],
        books["space_heat_kw"],
        books["indoor_c"],
    )
    modelled = (books["heat_loss_kw_k"] > 0) & ~books["heat_is_measured"]
    books.equal("given space heat", heat_kw, books["thermostat_heat_kw"], ~modelled)

    warmest_c = books["thermostat_indoor_c"].clip(min=comfort["setpoint_c"] + comfort["preheat_k"])
    if "thermostat_cooling_kw" in books.design:
        cooling_kw, most_c = books["cooling_kw"], comfort["cooling_setpoint_c"]
        cooled = modelled & ~books["cooling_is_measured"] & (most_c is not None)
        books.at_most("negative cooling", -cooling_kw, 0.0)
        books.equal("given cooling", cooling_kw, books["thermostat_cooling_kw"], ~cooled)
        books.at_most("the room against the cooling set point", indoor_c, most_c or np.inf, cooled)
        heat_kw = heat_kw - cooling_kw * cooled

    loss_kw_k = books["heat_loss_kw_k"].where(modelled)
    steady_c = (
        books["outdoor_c"] + books["outdoor_offset_k"] + (books["gains_kw"] + heat_kw) / loss_kw_k
    )
    decay = np.exp(-books.step_h * loss_kw_k / books["heat_capacity_kwh_k"].clip(min=1e-12))
    reached_c = steady_c + (books.before(indoor_c) - steady_c) * decay
    books.equal("indoor temperature", indoor_c, reached_c, modelled)
    if comfort["penalty_per_k_h_m2"] is None:
        books.at_most("set point against the room", comfort["setpoint_c"], indoor_c, modelled)
    books.at_most("preheating", indoor_c, warmest_c, modelled)
