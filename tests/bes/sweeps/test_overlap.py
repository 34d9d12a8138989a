"""A point is finished while the next is solved, and nothing but the time shows it."""

import pandas as pd

from bes.errors import AuditError
from bes.report import write_report
from bes.sweeps import drafts
from bes.sweeps.sweeping import sweep
from tests.bes.sweeps import hamlet


def test_two_workers_give_the_front_of_one_and_the_report_of_its_files(tmp_path_factory, tmp_path):
    study, alone = hamlet.swept(tmp_path_factory.getbasetemp())
    helped = sweep(study, tmp_path / "front", points=4, workers=2)
    tables = (front.points.drop(columns="solve_s") for front in (alone, helped))
    pd.testing.assert_frame_equal(*tables, check_exact=True)
    write_report(helped, tmp_path)
    pages = [(folder / "report.html").read_bytes() for folder in (tmp_path, helped.folder)]
    assert pages[0] == pages[1]


def test_a_point_that_fails_its_audit_is_not_saved_and_the_others_go_on(study, monkeypatch):
    audit, audited = drafts.audit, []

    def refuse_the_third(design):
        audited.append(design.attrs["value"])
        if len(audited) == 3:
            raise AuditError("made up")
        audit(design)

    monkeypatch.setattr(drafts, "audit", refuse_the_third)
    monkeypatch.setattr("bes.runs.helpers.Helpers.start", lambda *_, **__: [])
    front = sweep(study, points=4, workers=2)
    assert front.points["status"].tolist()[:4] == ["optimal", "optimal", "error", "optimal"]
    assert len(audited) == len(front.points)
    assert len(list(front.folder.glob("points/*/result.nc"))) == len(front.points) - 1
