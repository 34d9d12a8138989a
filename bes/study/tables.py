"""The tables of a study file."""

import re
from collections.abc import Iterator
from typing import Self

from pydantic import Field, field_validator, model_validator

from bes.model.grid_stress import MOST_RAMP_STEPS
from bes.model.impacts import Impacts
from bes.model.settings import ACCOUNTS, ON_REQUEST, Comfort, Economics, Gas, Goal
from bes.periods.typical_days import DAYS, Clustering
from bes.solving.settings import Solve
from bes.tariffs import Grid
from bes.technologies import Units
from districts import DistrictFiles
from districts.demand import DemandSettings
from districts.section import Section
from districts.solar import Site, SolarSettings

FORMAT_VERSION = 1


class ModelSettings(Section):
    """The tables that matter once the district has been read."""

    grid: Grid = Grid()
    gas: Gas = Gas()
    economics: Economics = Economics()
    comfort: Comfort = Comfort()
    units: Units = Field(default_factory=lambda: Units.model_validate({}))
    impacts: Impacts = Impacts()
    goal: Goal = Goal()
    solve: Solve = Solve()

    @property
    def accounts(self) -> tuple[str, ...]:
        """All that this study can minimise, limit or sweep."""
        weighed = ["score"] if self.impacts.points else []
        return (*ACCOUNTS, *ON_REQUEST, *self.impacts.categories, *weighed)

    def tracking(self, *accounts: str) -> Self:
        """The same, with a model that keeps these of its `accounts` whatever the goal."""
        wanted = [name for name in accounts if name in ON_REQUEST]
        track = tuple(dict.fromkeys((*self.goal.track, *wanted)))
        return self.model_copy(update={"goal": self.goal.model_copy(update={"track": track})})

    @model_validator(mode="after")
    def _tables_agree(self) -> Self:
        if conflicts := list(self._conflicts()):
            raise ValueError(".\n  ".join(conflicts))
        return self

    def _conflicts(self) -> Iterator[str]:
        yield from self._goal_conflicts()
        yield from self._impact_conflicts()
        tiers = self.units.pv.tiers
        if tiers and tiers[0].sell is not None and self.grid.metering != "building":
            yield 'units.pv.tiers: a tier\'s sell needs a meter. Set grid.metering = "building"'
        if self.solve.solver != "highs" and self.solve.method == "decomposed":
            yield 'solve.solver: the decomposition needs "highs". Use method "compact"'

    def _goal_conflicts(self) -> Iterator[str]:
        for name in sorted(self.goal.named - set(self.accounts)):
            if name == "npv":
                yield 'goal: more NPV is better. Set goal.maximise = "npv", or limit totex'
            else:
                yield f"goal: there is no account {name}. Choose from {', '.join(self.accounts)}"
        billed = {"opex", "totex"}
        if not self.grid.export_credit:
            billed |= {"gwp", "score", *self.impacts.categories}
        for name in self.goal.building_limits_per_m2:
            key = f"goal.building_limits_per_m2.{name}"
            if name in ("exchange", "ramp"):
                yield f"{key}: it is measured at the transformer. Use goal.limits"
            elif name in billed and self.grid.metering == "transformer":
                yield (
                    f"{key}: a building has no electricity bill of its own. "
                    'Set grid.metering = "building", or use goal.limits'
                )

    def _impact_conflicts(self) -> Iterator[str]:
        categories = self.impacts.categories
        for name in categories:
            if name in (*ACCOUNTS, *ON_REQUEST, "score", "npv"):
                yield f"impacts.categories.{name}: an account has that name already. Choose another"
            elif not re.fullmatch(r"[a-z][a-z0-9_]*", name):
                yield f"impacts.categories.{name}: name it with small letters, digits and _"
        for name, unit in self.units:
            for category in sorted({*unit.fixed_impacts, *unit.variable_impacts} - set(categories)):
                yield (
                    f"units.{name}: there is no category {category}. "
                    f"Add [impacts.categories.{category}]"
                )


class Study(ModelSettings):
    """A whole study file. Only `district.buildings` and `district.weather` have no default."""

    format_version: int = Field(FORMAT_VERSION, ge=1)
    """The version of the study format that the file was written for."""
    district: DistrictFiles
    site: Site = Site()
    solar: SolarSettings = SolarSettings()
    demand: DemandSettings = DemandSettings()
    clustering: Clustering = Clustering()

    @field_validator("format_version")
    @classmethod
    def _is_known(cls, version: int) -> int:
        if version > FORMAT_VERSION:
            raise ValueError(f"this bes reads studies up to version {FORMAT_VERSION}. Upgrade it")
        return version

    def _conflicts(self) -> Iterator[str]:
        yield from super()._conflicts()
        clustering = self.clustering
        days = DAYS if clustering.days == "all" else clustering.days + len(clustering.extremes)
        steps_a_day = 24 * 60 // clustering.step_minutes
        if "ramp" in self.goal.named and days * steps_a_day > MOST_RAMP_STEPS:
            most = MOST_RAMP_STEPS // steps_a_day - len(clustering.extremes)
            yield (
                f"goal: the account ramp works on up to {MOST_RAMP_STEPS:,} steps. "
                f"Set clustering.days to {most} or fewer"
            )
        if self.units.battery.battery_first and clustering.link_days:
            yield (
                "units.battery.battery_first: linked days share one schedule, though the battery "
                "is full on some and not on others. Set clustering.link_days = false"
            )
