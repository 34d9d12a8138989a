"""The tables of a study file."""

from typing import Self

from pydantic import Field, field_validator, model_validator

from bes.model.settings import ACCOUNTS, ON_REQUEST, Comfort, Economics, Gas, Goal
from bes.periods.typical_days import Clustering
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
    goal: Goal = Goal()
    solve: Solve = Solve()

    @property
    def accounts(self) -> tuple[str, ...]:
        """All that this study can minimise, limit or sweep."""
        return (*ACCOUNTS, *ON_REQUEST)

    def tracking(self, *accounts: str) -> Self:
        """The same, with a model that keeps these of its `accounts` whatever the goal."""
        wanted = [name for name in accounts if name in ON_REQUEST]
        track = tuple(dict.fromkeys((*self.goal.track, *wanted)))
        return self.model_copy(update={"goal": self.goal.model_copy(update={"track": track})})

    @model_validator(mode="after")
    def _tables_agree(self) -> Self:
        if unknown := sorted(self.goal.named - set(self.accounts)):
            raise ValueError(
                f"goal: there is no account {unknown[0]}. Choose from {', '.join(self.accounts)}"
            )
        shared = {"opex", "totex"} & set(self.goal.building_limits_per_m2)
        if shared and self.grid.metering == "transformer":
            raise ValueError(
                f"goal.building_limits_per_m2.{min(shared)}: a building has no electricity bill "
                'of its own. Set grid.metering = "building", or use goal.limits'
            )
        if self.solve.solver != "highs" and self.solve.method == "decomposed":
            raise ValueError('solve.solver: the decomposition needs "highs". Use method "compact"')
        return self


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
