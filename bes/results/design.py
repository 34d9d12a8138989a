"""A design with all that it was made from."""

import json
import math
from collections.abc import Callable, Iterator
from dataclasses import astuple, dataclass, field
from functools import cached_property
from importlib.metadata import version
from pathlib import Path
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import xarray as xr
from pydantic import ValidationError

from bes.checks.full_year.breaches import breaches
from bes.inputs.periods.parts import some_buildings
from bes.results import indicators, tables, year_check
from bes.results.files import (
    building_first,
    surface_layers,
    write_csv,
    write_csv_in_parts,
    write_gpkg,
)
from bes.results.grid_store import seasonal_store
from bes.results.heating import heating_columns
from bes.results.migration import migrate
from bes.results.netcdf import as_tree, from_tree, in_stored_order, read_groups, write_groups
from bes.results.pipes import has_pipes, pipe_table, plant_figures, routing_summary
from bes.results.savings import savings
from bes.results.scene import Scene, groups_to_scene, scene_to_groups
from bes.study import Study
from districts.findings import InputError, Note, Problem, counted, name_some

FORMAT_VERSION = 2
_ROWS_AT_ONCE = 50_000


@dataclass(frozen=True, eq=False, repr=False)
class Design:
    """A design's data and tables, from which its files and its report are made."""

    data: xr.Dataset
    study: Study
    notes: tuple[Note, ...]
    _scene: Scene = field(repr=False)
    reference: xr.Dataset
    full_year: xr.Dataset | None = None

    def __post_init__(self) -> None:
        for name in ("data", "reference", "full_year"):
            if (group := getattr(self, name)) is not None:
                object.__setattr__(self, name, in_stored_order(group))

    @cached_property
    def summary(self) -> dict[str, Any]:
        """The content of `summary.json`."""
        attrs = self.data.attrs
        gap, bound = (
            float(attrs[k]) if math.isfinite(attrs[k]) else None for k in ("gap", "bound")
        )
        summary = {
            "format_version": FORMAT_VERSION,
            "status": attrs["status"],
            "gap": gap,
            "objective": attrs["objective"],
            "bound": bound,
            "method": attrs["method"],
            "currency": self.study.economics.currency,
            "defaults": self.study.defaults,
            **indicators.summarise(self.data),
            **savings(self.data, self.reference),
            **routing_summary(self.data),
            "marginal_values": self.limits["marginal_value"].to_dict(),
            "reference": indicators.summarise(self.reference),
        }
        if self.full_year is not None:
            summary["full_year"] = year_check.summarise_year(self.full_year)
        return summary

    @cached_property
    def buildings(self) -> gpd.GeoDataFrame:
        """Each building's footprint, sizes and yearly figures."""
        first = ["footprint_m2", "floor_area_m2"]
        described = ["use", "year", "height_m", "floors", "geometry"]
        footprints = self._scene.footprints[[*first, *described]].assign(
            transformer=self.data["building_transformer"].values
        )
        heating = heating_columns(self.data, self.study.heating.one_main_generator)
        figures = indicators.building_figures(self.data).join(heating)
        return footprints.join(figures)[[*first, *figures, "transformer", *described]]

    @cached_property
    def surfaces(self) -> gpd.GeoDataFrame:
        """Each roof plane and facade strip, with its irradiation and the PV installed on it."""
        exposure = self._scene.exposure
        return exposure.join(tables.pv_by_surface(self.data, exposure.index))

    @cached_property
    def pipes(self) -> gpd.GeoDataFrame | None:
        """Each pipe of the heat network with its size, peak and loss; None if none is laid."""
        if not has_pipes(self.data):
            return None
        return gpd.GeoDataFrame(pipe_table(self.data), crs=self._scene.footprints.crs)

    @property
    def pv(self) -> pd.DataFrame:
        """Each PV array: its surface, layout, tilt, azimuth and size."""
        return tables.pv_arrays(self.data)

    @property
    def operation(self) -> pd.DataFrame:
        """Each building's flows, stores and indoor temperature in each step."""
        return tables.building_operation(self.data)

    @property
    def transformer(self) -> pd.DataFrame:
        """Import and export in each step."""
        return tables.transformer_operation(self.data)

    @property
    def limits(self) -> pd.DataFrame:
        """Each limit that binds, with the fall in the objective for one more unit of it."""
        values = self.data.get("limit_value", xr.DataArray([], {"limit": []}))
        return values.to_series().to_frame("marginal_value")

    @property
    def seasonal_store(self) -> pd.DataFrame:
        """The grid as a store of the district's exports, at each step of the year."""
        return seasonal_store(self.data)

    @cached_property
    def seasons(self) -> pd.DataFrame | None:
        """Each figure on the typical days and in the full year, by season."""
        return None if self.full_year is None else year_check.seasons(self.data, self.full_year)

    @property
    def breaches(self) -> pd.DataFrame | None:
        """Each step of the full year with unmet heat or overload."""
        return None if self.full_year is None else breaches(self.full_year)

    def _write_data(self, folder: Path, tell: Callable[[str], None]) -> None:
        for name, content in texts_of(self).items():
            (folder / name).write_bytes(content)
        tell("Writing result.nc")
        write_groups(
            groups_of(self),
            folder / "result.nc",
            lambda share: tell(f"Writing result.nc, {share:.0%} done"),
        )
        write_csv_in_parts(self._operation_in_parts(tell), folder / "operation.csv")
        tell("Writing the tables")
        for name, table in {
            "buildings": self.buildings,
            "surfaces": building_first(self.surfaces),
            "pv": self.pv,
            "transformer_operation": self.transformer,
            "seasonal_store": self.seasonal_store,
            "transformers": indicators.transformer_figures(self.data),
        }.items():
            write_csv(table, folder / f"{name}.csv")
        if self.full_year is not None:
            write_csv(self.seasons, folder / "seasons.csv")
            write_csv(self.breaches, folder / "breaches.csv")
            hourly = tables.transformer_operation(self.full_year)
            write_csv(hourly, folder / "full_year_transformer.csv")
        layers = {"buildings": self.buildings, **surface_layers(self.surfaces)}
        if self.pipes is not None:
            layers["pipes"] = self.pipes
            write_csv(self.pipes, folder / "pipes.csv")
            write_csv(plant_figures(self.data), folder / "plant.csv")
            write_csv(tables.plant_operation(self.data), folder / "plant_operation.csv")
        write_gpkg(layers, folder / "district.gpkg", self._scene.crs)

    def _operation_in_parts(self, tell: Callable[[str], None]) -> Iterator[pd.DataFrame]:
        count, steps = self.data.sizes["building"], self.data["buy"].size
        at_once = max(_ROWS_AT_ONCE // steps, 1)
        for first in range(0, count, at_once):
            tell(f"Writing operation.csv, {first / count:.0%} done")
            positions = np.arange(first, min(first + at_once, count))
            yield tables.building_operation(some_buildings(self.data, positions))

    def __repr__(self) -> str:
        summary = self.summary
        cost = f"TOTEX {summary['totex']:,.0f} {summary['currency']} a year"
        if has_estimate(self):
            cost += f" on typical days and {summary['full_year']['totex']:,.0f} in the full year"
        buildings = counted(summary["buildings"], "building")
        return f"<Result: {buildings}, {summary['status']}, {cost}>"


def has_estimate(result: Design) -> bool:
    """Whether each figure comes twice: from the typical days, and from the full year."""
    return result.full_year is not None and "period_of_day" in result.data


def scene_of(result: Design) -> Scene:
    """The geometry, for the charts. It is no part of the public API."""
    return result._scene


def texts_of(result: Design) -> dict[str, bytes]:
    """The content of `summary.json` and `notes.txt`, by name."""
    summary = json.dumps(result.summary, indent=2, allow_nan=False) + "\n"
    notes = "".join(f"{note}\n" for note in result.notes)
    return {"summary.json": summary.encode(), "notes.txt": notes.encode(errors="replace")}


def groups_of(result: Design) -> dict[str, xr.Dataset]:
    """The content of `result.nc`."""
    scene = scene_of(result)
    root = result.data.assign_attrs(
        format_version=FORMAT_VERSION,
        bes_version=version("district-bes"),
        study=result.study.model_dump_json(),
        notes=json.dumps([astuple(note) for note in result.notes]),
        crs=scene.crs.to_wkt(),
    )
    groups = {"/": root, "reference": result.reference}
    if result.full_year is not None:
        groups["full_year"] = result.full_year
    return as_tree(groups | scene_to_groups(scene))


def load_design(path: Path | str) -> Design:
    """Read a `result.nc`, or the one in a folder."""
    path = Path(path) / "result.nc" if Path(path).is_dir() else Path(path)
    if not path.is_file():
        raise InputError(
            Problem(str(path), "there is no such file. `bes run -o FOLDER` writes it.")
        )
    try:
        groups = from_tree(read_groups(path))
        data = groups["/"]
        if (stored := int(data.attrs.pop("format_version"))) > FORMAT_VERSION:
            message = f"has format {stored}, and this bes reads up to {FORMAT_VERSION}."
            raise InputError(Problem(str(path), f"{message} Upgrade bes."))
        for name in groups.keys() & {"/", "reference", "full_year"}:
            migrate(groups[name], stored)
        study = _stored_study(data.attrs.pop("study"), data.attrs.pop("bes_version"), path)
        notes = tuple(Note(*note) for note in json.loads(data.attrs.pop("notes")))
        scene = groups_to_scene(groups, data.attrs.pop("crs"))
        return Design(data, study, notes, scene, groups["reference"], groups.get("full_year"))
    except InputError:
        raise
    except (OSError, KeyError, ValueError) as error:
        message = f"is not a result of bes, or is damaged ({error}). Run the study again."
        raise InputError(Problem(str(path), message)) from None


def _stored_study(text: str, writer: str, path: Path) -> Study:
    """A later release may have added keys, and kept the format."""
    try:
        return Study.model_validate(json.loads(text), context={"check_files": False})
    except ValidationError as error:
        keys = name_some(".".join(map(str, fault["loc"])) for fault in error.errors())
        message = f"was written by bes {writer}, and this one cannot read its {keys}. Upgrade bes."
        raise InputError(Problem(str(path), message)) from None
