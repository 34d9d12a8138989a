import pytest

from bes.errors import NoDesignError
from bes.sweeps.points import Outcome, Point
from tests.bes.sweeps import hamlet


@pytest.fixture
def study(tmp_path):
    return hamlet.write(tmp_path / "project")


class Solves(list):
    """The tasks that were solved. `trouble(study, task)` may raise in place of a solve."""

    @staticmethod
    def trouble(study, task):
        pass


@pytest.fixture
def solves(monkeypatch):
    """Stands in for the model, with the front CAPEX x OPEX = 10,000 x the buying price."""
    log = Solves()

    class Bench:
        def __init__(self, study, *_, **__):
            self.study = study

        def draft(self, task, listener):
            try:
                log.trouble(self.study, task)
            except (NoDesignError, ValueError) as error:
                return Outcome.failure(task, error)
            log.append(task)
            product = 10_000 * self.study.grid.buy
            if task.limit is None:
                capex = {"capex": 10.0, "opex": 100.0}.get(task.minimise, 50.0)
            else:
                capex = task.limit if task.other == "capex" else product / task.limit
            totals = {"capex": capex, "opex": product / capex, "totex": capex + product / capex}
            figures = totals | {"gap": 0.0, "gwp_kg": 1.0, "pv_kwp": 0.0, "battery_kwh": 0.0}
            return Outcome(Point(task, "optimal", 0.0, figures, totals), {"result.nc": b"design"})

        def close(self):
            pass

    def write_report(subject, folder, drawings):
        for name in ("report.html", "tables.xlsx"):
            (folder / name).write_text(repr(subject))

    monkeypatch.setattr("bes.sweeps.local.Workbench", Bench)
    monkeypatch.setattr("bes.runs.helpers.Helpers.start", lambda *_, **__: [])
    for module in ("sweeping", "batching"):
        monkeypatch.setattr(f"bes.sweeps.{module}.write_report", write_report)
    return log
