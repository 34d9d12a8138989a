"""Processes beside this one, for tasks that spend much of their time in Python.

Threads share Python's lock, so they run a full year only a little faster than one does. The
standard library's pools would import the user's script again, and pass on no progress.
"""

import gc
import os
import pickle
import subprocess
import sys
import traceback
from collections import deque
from collections.abc import Generator, Iterable
from concurrent.futures import Future, wait
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from importlib import import_module
from pathlib import Path
from queue import Empty, SimpleQueue
from threading import Lock, Thread
from typing import IO, Any, TypeVar

from bes.checks.tasks import Task, Threads, Watcher
from bes.solving.outcome import Listener, Progress

T = TypeVar("T")

# Ctrl-C is for the command, which then ends its helpers.
_START = f"""
import gc, signal, sys
signal.signal(signal.SIGINT, signal.SIG_IGN)
gc.set_threshold(int(sys.argv[1]))
sys.path[:] = sys.argv[2:]
from {__name__} import serve
serve()
"""
_TASKS_HOME = "bes.runs.pipeline"
_NICER, _POLL_S = 5, 0.1


class Helpers:
    """They only save time. A task that none can take, or whose helper dies, runs on its thread."""

    def __init__(self) -> None:
        self._started: list[subprocess.Popen[bytes]] = []
        self._idle: SimpleQueue[subprocess.Popen[bytes]] = SimpleQueue()

    @property
    def count(self) -> int:
        """How many were started."""
        return len(self._started)

    def start(self, count: int, *, in_background: bool = False) -> list[Thread]:
        """Each takes seconds to import bes. Returns the threads that wait for that.

        Args:
            in_background: Whether they give way to this process where the cores are too few.
        """
        # Inside a program such as QGIS, the executable is that program.
        if not Path(sys.executable or "").name.lower().startswith("python"):
            return []
        like_this = map(str, (gc.get_threshold()[0], *sys.path))
        command, waiting = [sys.executable, "-P", "-c", _START, *like_this], []
        with suppress(OSError):
            for _ in range(count):
                helper = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE)
                self._started.append(helper)
                waiting.append(Thread(target=self._await, args=(helper,), daemon=True))
                waiting[-1].start()
                if in_background and sys.platform != "win32":
                    own = os.getpriority(os.PRIO_PROCESS, 0)
                    os.setpriority(os.PRIO_PROCESS, helper.pid, own + _NICER)
        return waiting

    def run(self, task: Task[T], listener: Listener) -> T:
        try:
            helper = self._idle.get_nowait()
        except Empty:
            return task(listener)
        return self._use(helper, task, listener)(listener)

    def begin(self, task: Task[T]) -> Task[T]:
        """Have a helper do a task as soon as one is idle, while this process does something else.

        The task that is returned waits for that answer, or does the work if no helper has begun it.
        """
        if not self._started:
            return task
        begun, heard = Future[Task[T]](), deque[Progress](maxlen=1)

        def hand_over() -> None:
            while not begun.cancelled() and any(own.poll() is None for own in self._started):
                with suppress(Empty):
                    helper = self._idle.get(timeout=_POLL_S)
                    if begun.set_running_or_notify_cancel():
                        begun.set_result(self._use(helper, task, heard.append))
                    else:
                        self._idle.put(helper)
                    return

        def finish(listener: Listener) -> T:
            if begun.cancel():
                return task(listener)
            while not wait([begun], _POLL_S).done:
                if heard:
                    listener(heard.pop())
            return begun.result()(listener)

        Thread(target=hand_over, name="bes-ahead", daemon=True).start()
        return finish

    def _use(self, helper: subprocess.Popen[bytes], task: Task[T], listener: Listener) -> Task[T]:
        """A task that gives the helper's answer, or the task itself if the helper could not."""
        try:
            answer = _ask(helper, task, listener)
        except BaseException:
            helper.kill()
            raise
        if answer is None:
            helper.kill()
            return task
        self._idle.put(helper)
        return answer.give

    def close(self) -> None:
        for helper in self._started:
            helper.kill()
            with suppress(OSError), helper:
                pass  # Leaving the block closes its pipes, and waits for it.

    def _await(self, helper: subprocess.Popen[bytes]) -> None:
        if _receive(helper.stdout):
            self._idle.put(helper)


@dataclass(frozen=True)
class Helped:
    """So many tasks at a time, each in an idle helper if there is one."""

    helpers: Helpers
    count: int

    def run(self, tasks: Iterable[Task[T]], watch: Watcher) -> Generator[tuple[int, T], None, None]:
        return Threads(self.count).run((partial(self.helpers.run, task) for task in tasks), watch)


@dataclass(frozen=True)
class _Answer:
    value: Any = None
    error: Exception | None = None

    def give(self, listener: Listener) -> Any:
        if self.error:
            raise self.error
        return self.value


def _ask(helper: subprocess.Popen[bytes], task: Task[T], listener: Listener) -> _Answer | None:
    """None if the helper has gone, or the task or its answer cannot travel."""
    if not _send(helper.stdin, task):
        return None
    while isinstance(message := _receive(helper.stdout), Progress):
        listener(message)
    return message if isinstance(message, _Answer) else None


def _send(pipe: IO[bytes] | None, message: object) -> bool:
    assert pipe is not None
    try:
        pickle.dump(message, pipe, protocol=5)
        pipe.flush()
    except Exception:
        return False
    return True


def _receive(pipe: IO[bytes] | None) -> Any:
    """None at the pipe's end, or for what only the other side knows, such as a script's class."""
    assert pipe is not None
    try:
        return pickle.load(pipe)
    except Exception:
        return None


def serve() -> None:
    """A helper's whole life. It ends when nobody listens, as after the command is killed."""
    # Whatever a task prints must stay out of the pipe.
    pipe, lock = os.fdopen(os.dup(1), "wb"), Lock()
    os.dup2(2, 1)

    def say(message: object) -> None:
        with lock:
            if not _send(pipe, message):
                os._exit(0)

    def answer(task: Task[Any]) -> _Answer:
        try:
            return _Answer(task(say))
        except Exception as error:
            error.add_note(f"In a helper process:\n{traceback.format_exc()}")
            return _Answer(error=error)

    import_module(_TASKS_HOME)
    say(_Answer())
    while task := _receive(sys.stdin.buffer):
        say(answer(task))
    os._exit(0)
