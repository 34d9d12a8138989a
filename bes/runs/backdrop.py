"""What all results of one study have in common."""

from dataclasses import dataclass
from typing import Any, Self

import xarray as xr

from bes.checks.full_year.breaches import year_warnings
from bes.inputs.year import Year
from bes.results.scene import Scene
from bes.runs.network_notes import network_notes
from bes.runs.result import Result
from bes.runs.warnings import design_warnings, heating_warnings, unchecked_limits
from bes.study import Study
from districts.findings import Note

# Neighbours further away than this cast their shade, but are not stored with a result.
_CONTEXT_KEPT_M = 100.0


@dataclass(frozen=True)
class Backdrop:
    """It holds none of the year's series, so it is small enough to send to another process."""

    study: Study
    notes: tuple[Note, ...]
    scene: Scene
    sky: dict[str, Any]
    reference: xr.Dataset

    @classmethod
    def of(cls, study: Study, year: Year, notes: tuple[Note, ...], reference: xr.Dataset) -> Self:
        district = year.district
        near = district.context.sindex.query(
            district.buildings.geometry, predicate="dwithin", distance=_CONTEXT_KEPT_M
        )
        scene = Scene(
            district.buildings,
            year.solar.surfaces,
            district.context.iloc[sorted(set(near[1]))].reset_index(drop=True),
            district.roofs.reset_index(drop=True),
            district.source_crs,
        )
        sky = year.solar.cumulative_sky()
        arrays = {
            "sky_diffuse_kwh_m2": ("sky_patch", sky.diffuse_kwh_m2),
            "sky_sun_kwh_m2": ("sky_cell", sky.sun_kwh_m2),
            "sky_sun_elevation": ("sky_cell", sky.sun_elevation),
            "sky_sun_azimuth": ("sky_cell", sky.sun_azimuth),
        }
        return cls(study, notes, scene, arrays, reference)

    def result(self, design: xr.Dataset, full_year: xr.Dataset | None = None) -> Result:
        design = design.assign(self.sky)
        notes = [*self.notes, *design_warnings(design)]
        notes += network_notes(design, full_year)
        notes += heating_warnings(design, full_year, self.study)
        if full_year is not None:
            notes += year_warnings(full_year)
        elif self.study.clustering.days != "all":
            notes += unchecked_limits(design)
        return Result(design, self.study, tuple(notes), self.scene, self.reference, full_year)
