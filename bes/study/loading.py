"""Read a study file, and lay changes over it."""

import copy
import re
import tomllib
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from bes.study.complaints import explain
from bes.study.tables import Study
from districts.findings import Findings, InputError, Problem
from districts.tables import decode_text

# A Windows path between double quotes, whose backslashes TOML would read as escapes.
_WINDOWS_PATH = re.compile(r'"([^"\n]*\\[^"\n]*\.\w{2,8})"')


def load_study(path: Path | str, changes: Mapping[str, Any] | None = None) -> Study:
    """Read and check a study file.

    Args:
        path: The TOML file, or a folder that holds a `study.toml`.
        changes: Values by dotted key, such as `{"grid.sell": 0.0}`, that replace the file's.

    Raises:
        InputError: With every problem that the file has.
    """
    path = Path(path)
    if path.is_dir():
        path = path / "study.toml"
    tables = apply_changes(read_toml(path), changes or {})
    return validate_study(tables, path.parent, path.name)


def read_toml(path: Path) -> dict[str, Any]:
    """A TOML file in whatever encoding an editor gave it."""
    if not path.is_file():
        remedy = "`bes init` writes a study for your files, and `bes example` one to try."
        raise InputError(Problem(str(path), f"there is no such file. {remedy}"))
    text = _WINDOWS_PATH.sub(
        lambda quoted: re.sub(r"\\(?![uU][0-9A-Fa-f]{4})\\?", "/", quoted[0]), decode_text(path)
    )
    try:
        return tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        number = re.search(r"line (\d+)", str(error))
        line = f": {text.split(chr(10))[int(number[1]) - 1].strip()[:80]}" if number else ""
        remedy = 'Write key = value, with text in straight quotes ("") and a decimal point.'
        raise InputError(Problem(path.name, f"not valid TOML. {error}{line}. {remedy}")) from None


def validate_study(tables: Mapping[str, Any], folder: Path, source: str) -> Study:
    try:
        return Study.model_validate(tables, context={"folder": folder})
    except ValidationError as error:
        raise InputError(*(Problem(source, text) for text in explain(error, Study))) from None


def parse_changes(assignments: Iterable[str]) -> dict[str, Any]:
    """Read `key.path=value` texts. A value is TOML, or else taken as text."""
    findings, changes = Findings(), {}
    for assignment in assignments:
        key, equals, text = assignment.partition("=")
        if not equals or not key.strip():
            findings.problem("--set", f"{assignment!r} should look like grid.sell=0.05.")
            continue
        try:
            changes[key.strip()] = tomllib.loads(f"value = {text}")["value"]
        except tomllib.TOMLDecodeError:
            changes[key.strip()] = text.strip()
    findings.raise_problems()
    return changes


def apply_changes(tables: Mapping[str, Any], changes: Mapping[str, Any]) -> dict[str, Any]:
    """A copy of the tables with each dotted key set."""
    changed = copy.deepcopy(dict(tables))
    for key, value in changes.items():
        *parents, last = [part.strip('"') for part in re.findall(r'"[^"]*"|[^.]+', key)] or [key]
        table = changed
        for parent in parents:
            held = table.get(parent)
            if not isinstance(held, dict):
                # A bare path is short for a table with a `file` key.
                table[parent] = {"file": held} if isinstance(held, str) else {}
            table = table[parent]
        table[last] = copy.deepcopy(value)
    return changed
