"""What a sweep keeps, reuses and refuses. The model is a stand-in here."""

import json
import os
import shutil

import filelock
import pandas as pd
import pytest
from typer.testing import CliRunner

from bes import InputError, NoDesignError, Technology, load_study
from bes.cli import app
from bes.runs.input_files import fingerprint
from bes.sweeps.front import load_front
from bes.sweeps.sweeping import sweep


@pytest.fixture
def out(tmp_path):
    return tmp_path / "out"


def command(*words):
    return CliRunner().invoke(app, [str(word) for word in words])


def test_the_command_writes_the_front(study, out, solves):
    done = command("sweep", study, "-o", out, "--x", "capex", "--y", "opex", "--points", 14)
    assert done.exit_code == 0, done.output
    table = pd.read_csv(out / "front.csv")
    assert list(table)[:3] == ["point", "status", "gap"]
    assert table["point"].tolist() == list(range(1, 15))
    assert (table["capex"] * table["opex"]).tolist() == pytest.approx([2400] * 14)
    assert all((out / folder / "result.nc").is_file() for folder in table["folder"])
    assert "14 points" in (out / "report.html").read_text()
    assert load_front(out).complete


def test_ctrl_c_keeps_what_is_done_and_the_same_command_does_the_rest(study, out, solves):
    def press(*_):
        if len(solves) == 4:
            raise KeyboardInterrupt

    solves.trouble = press
    stopped = command("sweep", study, "-o", out, "--points", 7)
    assert stopped.exit_code == 130
    assert "the same command resumes" in stopped.output
    assert not load_front(out).complete
    assert len(pd.read_csv(out / "front.csv")) == 4

    del solves.trouble
    resumed = sweep(study, out, points=7)
    assert len(solves) == len(set(solves)) == 7
    pd.testing.assert_frame_equal(resumed.table, sweep(study, points=7).table)


def test_a_finished_sweep_solves_nothing_even_after_a_move(study, out, solves, tmp_path):
    first = sweep(study, out, points=4).table
    moved = shutil.copytree(study.parent, tmp_path / "moved", copy_function=shutil.copyfile)
    (moved / "study.toml").write_text(f"# A remark\n{study.read_text()}\n[gas]\nprice = 0.14\n")
    pd.testing.assert_frame_equal(sweep(moved, out.rename(tmp_path / "o"), points=4).table, first)
    assert len(solves) == 4


@pytest.mark.parametrize("name", ["weather.csv", "houses.shp", "houses.dbf", "houses.prj"])
def test_a_file_of_the_same_size_and_date_is_known_by_its_content(study, out, solves, name, caplog):
    sweep(study, out, points=3)
    old, file = (out / "front.csv").read_text(), study.with_name(name)
    stat = file.stat()
    file.write_bytes(file.read_bytes()[:-1] + b"~")
    os.utime(file, ns=(stat.st_atime_ns, stat.st_mtime_ns))
    sweep(study, out, points=3)
    assert len(solves) == 6
    assert (out / "earlier/1/front.csv").read_text() == old
    assert len(list(out.glob("earlier/1/points/*/result.nc"))) == 3
    assert str(out / "earlier/1") in caplog.text


def test_the_fingerprint_covers_settings_folders_own_units_and_the_version(study, monkeypatch):
    class Stove(Technology):
        def add_to(self, model, name):
            return 1

    meters = study.with_name("meters")
    meters.mkdir()
    (meters / "a.csv").write_text("1")
    plain, metered = load_study(study), load_study(study, {"demand.electricity": "meters"})
    found = [fingerprint(plain), fingerprint(metered)]
    found.append(fingerprint(load_study(study, {"units.pv.life_years": 29})))
    (meters / "a.csv").write_text("2")
    found.append(fingerprint(metered))
    found += [fingerprint(plain, {"stove": Stove(fixed_cost=cost)}) for cost in (1, 2)]
    Stove.add_to = lambda self, model, name: 2
    found.append(fingerprint(plain, {"stove": Stove(fixed_cost=2)}))
    monkeypatch.setattr("bes.runs.input_files.version", lambda _: "99")
    found.append(fingerprint(plain))
    assert len(set(found)) == len(found)


def test_more_points_reuse_the_limits_that_come_up_again(study, out, solves):
    sweep(study, out, points=3, step="x")
    assert len(sweep(study, out, points=5, step="x").table) == len(solves) == 5
    assert len(pd.read_csv(out / "earlier/1/front.csv")) == 3
    assert "5 points" in (out / "report.html").read_text()


@pytest.mark.parametrize("name", ["result.nc", "point.json"])
def test_a_damaged_point_is_solved_again(study, out, solves, name):
    folder = out / sweep(study, out, points=4).table["folder"][2]
    (folder / name).write_bytes(b"")
    assert len(sweep(study, out, points=4).table) == 4
    assert len(solves) == 5
    assert (folder / name).stat().st_size


def test_a_failed_point_is_recorded_and_tried_again_next_time(study, out, solves):
    def fail(_, task):
        if task.limit == 55:
            raise NoDesignError("Out of time.")

    solves.trouble = fail
    done = command("sweep", study, "-o", out, "--points", 5, "--step", "x")
    assert (done.exit_code, "Out of time." in done.output) == (3, True)
    failed = pd.read_csv(out / "points.csv").query("verdict == 'failed'")
    assert failed[["status", "limit", "message"]].values.tolist() == [
        ["no_design", 55, "Out of time."]
    ]
    assert len(load_front(out).table) == 5
    del solves.trouble
    assert sweep(study, out, points=5, step="x").table["capex"][3] == 55


def test_a_study_with_no_design_leaves_the_earlier_front_in_place(study, out, solves):
    def fail(*_):
        raise NoDesignError("No design exists.")

    sweep(study, out, points=3)
    solves.trouble = fail
    assert command("sweep", study, "-o", out, "--set", "grid.import_limit_kw=0").exit_code == 3
    assert len(load_front(out).table) == 3


def test_other_files_are_left_alone_or_the_folder_is_refused(study, out, solves):
    out.mkdir()
    (out / "front.csv").write_text("mine")
    with pytest.raises(InputError, match=r"holds front\.csv"):
        sweep(study, out)
    (out / "front.csv").rename(out / "mine.csv")
    sweep(study, out, points=2)
    sweep(load_study(study, {"grid.buy": 0.3}), out, points=2)
    assert (out / "mine.csv").read_text() == "mine"


def test_a_folder_in_use_or_of_a_later_format_is_refused(study, out, solves):
    sweep(study, out, points=2)
    with filelock.FileLock(out / ".lock"), pytest.raises(InputError, match="another command"):
        sweep(study, out)
    record = json.loads((out / "sweep.json").read_text())
    (out / "sweep.json").write_text(json.dumps(record | {"format_version": 2}))
    for attempt in (lambda: sweep(study, out), lambda: load_front(out)):
        with pytest.raises(InputError, match="Upgrade bes"):
            attempt()


def test_a_front_without_a_folder_cleans_up_after_itself(study, solves):
    front = sweep(study, points=2)
    folder = front.folder
    assert folder.is_dir()
    del front
    assert not folder.exists()


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["--x", "CAPX"], "Did you mean capex?"),
        (["--x", "opex"], "both opex"),
        (["--points", "1"], "points: is 1"),
        (["--limit-on", "building", "--step", "y"], "grid.metering"),
        (["--scheduler", " "], "is empty"),
    ],
)
def test_mistakes_in_the_options(study, out, solves, words, message):
    done = command("sweep", study, "-o", out, *words)
    assert (done.exit_code, message in done.output) == (2, True), done.output
    assert not out.exists()


def test_a_sweep_over_ramps_reads_its_study_with_that_account(study, solves):
    """Otherwise its typical days would have the steep ramps of `solar_scaling`."""
    named = []

    def trouble(own, task):
        named.append(own.goal.named)
        raise NoDesignError("made up")

    solves.trouble = trouble
    with pytest.raises(NoDesignError):
        sweep(study, x="totex", y="ramp")
    assert "ramp" in named[0]
