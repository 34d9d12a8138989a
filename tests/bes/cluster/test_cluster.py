"""A real scheduler with two worker processes, and what is left after a kill."""

import os
import shutil
import socket
import subprocess
import sys
from types import SimpleNamespace

import pandas as pd
import pytest
import xarray as xr

from bes import InputError
from bes.checks.full_year import groups
from bes.checks.full_year.check import run_design
from bes.checks.full_year.rolling_horizon import Horizon
from bes.runs.dask_connection import connect
from bes.runs.dask_pool import Cluster
from bes.runs.dask_pricers import ClusterPricers
from bes.runs.town.saved import SavedDistricts
from bes.sweeps.batching import batch
from bes.sweeps.sweeping import sweep
from bes.sweeps.workbench import Workbench
from tests.bes import tiny
from tests.bes.cluster.conftest import until
from tests.bes.full_year.test_operation import held
from tests.bes.town import made_up

GAP = 0.005


def assert_same_front(table, local):
    """The same limits, and under each the same optimum within the gap."""
    assert table["status"].tolist() == ["optimal"] * len(local)
    assert table["objective"].tolist() == local["objective"].tolist()
    for (_, own), (_, other) in zip(table.iterrows(), local.iterrows(), strict=True):
        assert own[own["objective"]] == pytest.approx(other[own["objective"]], rel=GAP)
        assert own["limit"] == pytest.approx(other["limit"], rel=GAP, nan_ok=True)


def test_buildings_stay_on_their_workers_until_one_is_killed_in_mid_solve(
    cluster, study, local, monkeypatch
):
    stages, homes, result = [], [], ClusterPricers._result

    def deadly(pricers, future, worker):
        shares = {home: share.key for home, share in pricers._shares.items()}
        if shares not in homes:
            homes.append(shares)
        if stages[-1].startswith("Design 4") and len(cluster.workers) == 2:
            cluster.kill_a_worker()
        return result(pricers, future, worker)

    monkeypatch.setattr(ClusterPricers, "_result", deadly)
    front = sweep(
        study, points=4, scheduler=cluster.address, progress=lambda p: stages.append(p.stage)
    )
    assert [len(shares) for shares in homes] == [2, 1]
    assert front.points["verdict"].tolist() == ["front"] * 4
    assert_same_front(front.table, local)
    before = front.points["point"][:3].tolist()
    pd.testing.assert_frame_equal(
        front.table.loc[before].drop(columns="solve_s"), local.loc[before].drop(columns="solve_s")
    )
    until(lambda: not any(cluster.client.has_what().values()), "the worker to be freed")


def test_a_batch_needs_no_shared_disk_and_outlives_a_worker(cluster, study, local, tmp_path):
    project = shutil.copytree(study.parent, tmp_path / "project")
    (project / "batch.toml").write_text("""
        study = "study.toml"
        scenarios.front.sweep.points = 4
        scenarios.faulty.set.district.select.ids = ["z"]
    """)
    out, saved = tmp_path / "out", {}

    def meddle(progress):
        if project.exists():
            shutil.rmtree(project)
        if "design 3 of 4" in progress.stage and not saved:
            saved.update({path: path.stat().st_mtime_ns for path in out.rglob("result.nc")})
            until(lambda: any(cluster.client.processing().values()), "the point to start")
            # Workers are taken in the order of their addresses, and the sweep is the first case.
            process_ids = cluster.client.run(os.getpid)
            cluster.workers.sort(key=lambda worker: worker.pid != process_ids[min(process_ids)])
            cluster.kill_a_worker()

    result = batch(project / "batch.toml", out, scheduler=cluster.address, progress=meddle)
    assert_same_front(result.front("front").table, local)
    assert len(saved) == 2
    assert saved == {path: path.stat().st_mtime_ns for path in saved}
    assert result.table["status"].iloc[-1] == "bad_input"
    assert result.result("front", 2).study.district.buildings == project / "houses.shp"


def test_a_killed_command_resumes_with_no_point_lost_or_solved_twice(
    study, local, tmp_path, monkeypatch
):
    command = [sys.executable, "-m", "bes", "sweep", study, "-o", tmp_path, "--points", "4"]
    with subprocess.Popen(command, stderr=subprocess.DEVNULL) as process:
        try:
            until(
                lambda: len(list(tmp_path.glob("points/*"))) >= 2 or process.poll() is not None,
                "two points",
            )
        finally:
            process.kill()
    saved = {path: path.read_bytes() for path in tmp_path.glob("points/*/point.json")}
    assert 2 <= len(saved) < 4

    solved, solve = [], Workbench.draft
    monkeypatch.setattr(Workbench, "draft", lambda *given: solved.append(1) or solve(*given))
    monkeypatch.setattr("bes.sweeps.sweeping.write_report", lambda *_, **__: None)
    assert_same_front(sweep(study, tmp_path, points=4).table, local)
    assert len(solved) == 4 - len(saved)
    assert saved == {path: path.read_bytes() for path in saved}
    assert not list(tmp_path.glob(".saving*"))


def test_workers_with_another_version_are_refused(running, monkeypatch):
    running.fill(running.client, 1)
    monkeypatch.setattr("bes.runs.dask_connection.bes_version", lambda: "99")
    with pytest.raises(InputError, match="Install 99 there"), connect(running.address):
        pass


def test_an_address_with_no_scheduler_is_a_plain_error(monkeypatch):
    pytest.importorskip("distributed")
    monkeypatch.setattr("bes.runs.dask_connection._CONNECT_S", 0.2)
    with socket.socket() as own:
        own.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{own.getsockname()[1]}"
        with pytest.raises(InputError, match="no scheduler answers"), connect(address):
            pass


def test_without_dask_the_extra_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(InputError, match=r"\.\[cluster\]"), connect(""):
        pass


def test_the_groups_of_a_full_year_run_on_the_workers(cluster, monkeypatch):
    data = tiny.inputs(buildings=2, transformers=["t", "u"], boundary="open", hot_water_demand_kw=1)
    design, settings = held(data, water_heater=1.0), tiny.settings(water_heater={"efficiency": 1})
    monkeypatch.setattr(groups, "MOST_BUILDINGS", 1)
    monkeypatch.setattr(groups, "operate", None)
    year = run_design(data, design, settings, Horizon(1, 1), pool=Cluster(cluster.client, id))
    assert year["import_kw"].values.ravel() == pytest.approx([1, 1, 1, 1])


def test_a_town_outlives_a_worker_and_saves_each_district(cluster, tmp_path):
    def deadly(progress):
        if "0 of 2 done" in progress.stage and len(cluster.workers) == 2:
            cluster.kill_a_worker()

    data, saved = made_up.inputs(), SavedDistricts(tmp_path, "made up")
    design, _ = made_up.design(data, Cluster(cluster.client, id), saved=saved, listener=deadly)
    assert (len(cluster.workers), design.attrs["status"]) == (1, "optimal")
    nowhere = SimpleNamespace(run=lambda tasks, watch: (pytest.fail("solved again") for _ in tasks))
    again, _ = made_up.design(data, nowhere, saved=saved)
    xr.testing.assert_identical(design, again)
