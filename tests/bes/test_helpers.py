"""Helper processes give the same answers as threads, and their loss costs only time."""

import os
import time
from concurrent.futures import CancelledError
from contextlib import closing
from functools import partial

import psutil
import pytest

from bes.runs.helpers import Helped, Helpers
from bes.solving.outcome import Progress, deaf
from districts.findings import InputError, Problem


def where(listener):
    print("This must not reach the pipe.")
    listener(Progress("Half done", 0.5))
    return os.getpid()


def refuse(listener):
    raise InputError(Problem("made_up.csv", "it is empty. Fill it"))


def die_unless_in(home, listener):
    if os.getpid() != home:
        os._exit(1)
    return home


@pytest.fixture
def helpers():
    with closing(Helpers()) as own:
        for waiting in own.start(1):
            waiting.join()
        yield own


def test_a_helper_passes_on_progress_answers_and_errors_and_ends_with_the_run(helpers):
    heard = []
    pid = helpers.run(where, heard.append)
    assert pid != os.getpid()
    assert heard == [Progress("Half done", 0.5)]
    with pytest.raises(InputError) as raised:
        helpers.run(refuse, deaf)
    assert raised.value.problems[0] == Problem("made_up.csv", "it is empty. Fill it")
    answers = dict(Helped(helpers, 2).run([where] * 4, lambda running: None))
    assert answers.keys() == {0, 1, 2, 3}
    assert pid in answers.values()
    helpers.close()
    assert not psutil.pid_exists(pid)


@pytest.mark.parametrize("task", [partial(die_unless_in, os.getpid()), lambda _: os.getpid()])
def test_a_task_runs_here_if_its_helper_dies_or_it_cannot_travel(helpers, task):
    assert helpers.run(task, deaf) == os.getpid()
    assert helpers.run(where, deaf) == os.getpid()


def test_a_task_that_is_no_longer_wanted_ends_its_helper(helpers):
    def stop(progress):
        raise CancelledError

    helper = psutil.Process(helpers.run(where, deaf))
    with pytest.raises(CancelledError):
        helpers.run(where, stop)
    assert helper.wait(30) != 0


def leave_a_mark(path, listener):
    path.touch()
    return os.getpid()


def test_a_task_that_is_begun_runs_in_a_helper_meanwhile_or_else_here(helpers, tmp_path):
    finish = helpers.begin(partial(leave_a_mark, tmp_path / "mark"))
    deadline = time.monotonic() + 60
    while not (tmp_path / "mark").exists() and time.monotonic() < deadline:
        time.sleep(0.01)
    assert finish(deaf) != os.getpid()
    assert helpers.begin(partial(die_unless_in, os.getpid()))(deaf) == os.getpid()
    helpers.close()
    assert helpers.begin(where)(deaf) == os.getpid()
