"""Follow a tutorial as its reader would.

| Block | What is done with it |
|---|---|
| any, with `title="NAME"` | Saved as that file, or added to it if the title is "NAME, at the end" |
| `sh` | Each line is run. It must end with status 0, or as a `<!-- status N -->` above says |
| `python` | Run, in one session for the whole page |
| `text` | Must be part of what the block before it printed |

`bes` runs in this process, which saves three seconds a command and lets its warnings fail the test.
"""

import contextlib
import io
import os
import re
import shlex
import socket
import subprocess
import sys
import time
from dataclasses import dataclass
from pathlib import Path

from typer.testing import CliRunner

from bes.cli import app

TUTORIALS = Path(__file__).resolve().parents[2] / "docs" / "tutorials"

# Designs within the gap of one another differ a little, and a platform may find any of them.
TOLERANCE = 0.05
_NUMBER = r"-?\d+(?:,\d{3})*(?:\.\d+)?"
_FENCE = re.compile(
    r'^(?:<!-- status (\d) -->\n)?```(\w*)(?: title="([^"]+)")?\n(.*?)^```$',
    re.MULTILINE | re.DOTALL,
)
_DASK_PORT = "8786"


@dataclass(frozen=True)
class Block:
    language: str
    file: str
    text: str
    status: int = 0


def blocks(page):
    found = _FENCE.findall(page.read_text(encoding="utf-8"))
    return [Block(*parts, status=int(status or 0)) for status, *parts in found]


def missing_line(shown, printed):
    """The first line of `shown` that is not in `printed` after the line before it, or None.

    Spacing is free, `...` stands for any text, and a number may be off by TOLERANCE or by one in
    its last digit. One that is part of a name, as in `main-15`, must be the same.
    """
    at = 0
    for line in shown.splitlines():
        parts = re.split(rf"(?<![\w.:/-])({_NUMBER})(?![\w:])", line.strip())
        pattern = f"({_NUMBER})".join(map(_loosely, parts[::2]))
        for found in re.compile(pattern).finditer(printed, at):
            if all(map(_near, parts[1::2], found.groups())):
                at = found.end()
                break
        else:
            return line
    return None


def _loosely(words):
    pieces = (r"\s+".join(map(re.escape, re.split(r"\s+", piece))) for piece in words.split("..."))
    return ".*?".join(pieces)


def _near(shown, printed):
    last_digit = 10.0 ** -len(shown.partition(".")[2])
    wanted, got = (float(number.replace(",", "")) for number in (shown, printed))
    # A small whole number is a count.
    slack = 0 if last_digit == 1 and abs(wanted) < 20 else 1.001 * last_digit
    return abs(got - wanted) <= max(TOLERANCE * abs(wanted), slack)


class Reader(contextlib.ExitStack):
    """A terminal and a Python session in an empty folder."""

    def __init__(self, folder):
        super().__init__()
        self.names = {"__name__": "__main__"}
        self.printed = ""
        self._port = _DASK_PORT
        self.enter_context(contextlib.chdir(folder))

    def follow(self, block):
        if block.file:
            name = block.file.removesuffix(", at the end")
            with Path(name).open("w" if name == block.file else "a", encoding="utf-8") as file:
                file.write(block.text)
        elif block.language == "sh":
            lines = block.text.replace("\\\n", " ").splitlines()
            self.printed = "".join(self._command(line, block.status) for line in lines)
        elif block.language == "python":
            with contextlib.redirect_stdout(io.StringIO()) as output:
                exec(compile(block.text, "<tutorial>", "exec"), self.names)
            self.printed = output.getvalue()
        else:
            assert block.language == "text", f"this block would not be run:\n{block.text}"
            line = missing_line(block.text, self.printed)
            assert line is None, f"the page shows\n{line}\nbut this was printed:\n{self.printed}"

    def _command(self, line, status):
        if line.startswith("dask scheduler"):
            self._port = _free_port()
        program, *words = shlex.split(line.replace(_DASK_PORT, self._port))
        if program == "cd":
            os.chdir(*words)
            return ""
        if program == "dask":
            self._start_dask(words)
            return ""
        assert program == "bes", f"this command would not be run: {line}"
        result = CliRunner().invoke(app, words, catch_exceptions=False)
        assert result.exit_code == status, f"{line}\n{result.output}"
        return result.output

    def _start_dask(self, words):
        log = Path(f"{words[0]}.log")
        with log.open("w") as file:
            process = subprocess.Popen(
                [sys.executable, "-m", "dask", *words], stdout=file, stderr=file
            )
        self.callback(process.wait)
        self.callback(process.terminate)
        ready = {"scheduler": "Scheduler at", "worker": "Registered to"}[words[0]]
        deadline = time.monotonic() + 300
        while ready not in log.read_text():
            assert process.poll() is None, log.read_text()
            assert time.monotonic() < deadline, log.read_text()
            time.sleep(0.1)


def _free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return str(probe.getsockname()[1])
