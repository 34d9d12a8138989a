"""What a sweep is asked for."""

from difflib import get_close_matches
from typing import Literal

from pydantic import Field, ValidationError

from bes.study import ModelSettings
from districts.findings import Findings
from districts.section import Section

Step = Literal["both", "x", "y"]
LimitOn = Literal["district", "building"]


class Sweep(Section):
    """A front between two accounts."""

    x: str = "capex"
    """The account by which the points are ordered."""
    y: str = "opex"
    """The other account."""
    points: int = Field(14, ge=2, le=1000, strict=True)
    """Points wanted, both ends included."""
    step: Step = "both"
    """Whose limit is stepped."""
    limit_on: LimitOn = "district"
    """Whether a limit holds for the district, or for each heated building per m2 of floor."""

    def other(self, account: str) -> str:
        return self.y if account == self.x else self.x

    def stepped(self, study: ModelSettings) -> list[str]:
        """The accounts whose limits are stepped in this study."""
        asked = {"both": [self.x, self.y], "x": [self.x], "y": [self.y]}[self.step]
        if self.limit_on == "building":
            return [account for account in asked if _is_kept_by_building(study, account)]
        return asked

    def check(self, study: ModelSettings, source: str) -> None:
        """Refuse a sweep that this study cannot have."""
        findings = Findings()
        for key, account in (("x", self.x), ("y", self.y)):
            if account not in study.accounts:
                near = get_close_matches(account.lower(), study.accounts, n=1)
                hint = f"Did you mean {near[0]}? " if near else ""
                message = f"{key}: the study has no account {account!r}. {hint}"
                findings.problem(source, f"{message}It has {', '.join(study.accounts)}.")
        if self.x == self.y:
            findings.problem(source, f"x and y are both {self.x}. Name two different accounts.")
        if not findings.problems and not self.stepped(study):
            findings.problem(
                source,
                "the account to step is the district's, so no building can be held to a limit on "
                'it. Step another, or for OPEX and TOTEX set grid.metering = "building".',
            )
        findings.raise_problems()


def _is_kept_by_building(study: ModelSettings, account: str) -> bool:
    tables = {key: getattr(study, key) for key in ModelSettings.model_fields}
    try:
        ModelSettings.model_validate(tables | {"goal": {"building_limits_per_m2": {account: 0}}})
    except ValidationError:
        return False
    return True
