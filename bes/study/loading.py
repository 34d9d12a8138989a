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
from districts.section import as_stored
from districts.tables import decode_text

# A Windows path between double quotes, whose backslashes TOML would read as escapes.
_WINDOWS_PATH = re.compile(r'"([^"\n]*\\[^"\n]*\.\w{2,8})"')
_BACKSLASH = re.compile(r"\\(?!u[0-9A-Fa-f]{4}|U0[0-9A-Fa-f]{7})\\?")
# A folder has no ending to know it by. In "runs\base", TOML has read a backspace.
_UNESCAPED = str.maketrans({"\b": "/b", "\f": "/f", "\n": "/n", "\r": "/r", "\t": "/t"})
# What people type that TOML forbids, yet can only mean one thing. 1,250 could mean two.
_SLIPS: tuple[tuple[str, Any], ...] = (
    (r"[\u201c\u201d\u201e]", '"'),
    (r"[\u00a0\u202f\u200b\ufeff]", " "),
    (r'"[^"]*"', lambda quoted: _BACKSLASH.sub("/", quoted[0])),
    (r"(?<==)\s*\u2212(?=\d)", " -"),
    (r"(?i)(?<==)\s*(true|false)\b", lambda found: found[0].lower()),
    (r"^([^=]*=\s*)(?!-?[1-9]\d{0,2},\d{3}\b)(-?\d+),(\d+)(?=\s*(#.*)?$)", r"\1\2.\3"),
)


def load_study(path: Path | str, changes: Mapping[str, Any] | None = None) -> Study:
    """Read and check a study file.

    Args:
        path: The TOML file, or a folder that holds a `study.toml`.
        changes: Values by dotted key, such as `{"grid.sell": 0.0}`, that replace the file's.

    Raises:
        InputError: With every problem that the file has.
    """
    path = as_stored(Path(path))
    if path.is_dir():
        path = path / "study.toml"
    tables = apply_changes(_respell(read_toml(path), {"folder": path.parent}), changes or {})
    return validate_study(tables, path.parent, path.name)


def as_study(study: Study | Path | str) -> Study:
    return study if isinstance(study, Study) else load_study(study)


def read_toml(path: Path) -> dict[str, Any]:
    """A TOML file in whatever encoding an editor gave it."""
    if not (path := as_stored(path)).is_file():
        remedy = "`bes init` writes a study for your files, and `bes example` one to try."
        raise InputError(Problem(str(path), f"there is no such file. {remedy}"))
    text = _WINDOWS_PATH.sub(lambda quoted: _BACKSLASH.sub("/", quoted[0]), decode_text(path))
    lines = text.split("\n")
    while True:
        try:
            return tomllib.loads("\n".join(lines))
        except tomllib.TOMLDecodeError as error:
            number = re.search(r"line (\d+)", str(error))
            at = int(number[1]) - 1 if number else len(lines) - 1
            if (mended := _mend(lines[at])) == lines[at]:
                shown = f": {lines[at].strip()[:80]}" if lines[at].strip() else ""
                remedy = 'Write key = value, with text in quotes ("") and no thousands marks.'
                message = f"not valid TOML. {error}{shown}. {remedy}"
                raise InputError(Problem(path.name, message)) from None
            lines[at] = mended
        except RecursionError:
            raise InputError(Problem(path.name, "is nested too deeply to be a study.")) from None


def _mend(line: str) -> str:
    for slip, meant in _SLIPS:
        line = re.sub(slip, meant, line)
    return line


def _respell(tables: Mapping[str, Any], context: dict[str, Any]) -> dict[str, Any]:
    """The tables with `[Grid]`, `"Building"` or `"0.24"` put right, where that is the fault."""
    tables = copy.deepcopy(dict(tables))
    while True:
        try:
            Study.model_validate(tables, context=context)
        except ValidationError as error:
            if sum(_put_right(tables, fault) for fault in error.errors()):
                continue
        return tables


def _put_right(tables: dict[str, Any], fault: Mapping[str, Any]) -> bool:
    holder: Any = None
    key: Any = None
    value: Any = tables
    # A location also names the branches of unions, which are no keys.
    for part in fault["loc"]:
        if (isinstance(value, dict) and part in value) or (
            isinstance(value, list) and isinstance(part, int)
        ):
            holder, key, value = value, part, value[part]
    if fault["type"] == "extra_forbidden" or "[key]" in fault["loc"]:
        if key in fault["loc"][-2:] and isinstance(key, str) and key.lower() not in holder:
            holder[key.lower()] = holder.pop(key)
            return True
    elif fault["type"] == "literal_error" and isinstance(value, str) and value != value.lower():
        holder[key] = value.lower()
        return True
    elif "there is no file" in fault["msg"] and isinstance(value, str):
        # A price may be a number or a path, and one in quotes was taken for a path.
        is_price = re.fullmatch(r"-?\d+\.\d+", value)
        holder[key] = float(value) if is_price else value.translate(_UNESCAPED)
        return bool(holder[key] != value)
    return False


def validate_study(
    tables: Mapping[str, Any], folder: Path, source: str, *, check_files: bool = True
) -> Study:
    context = {"folder": folder, "check_files": check_files}
    try:
        return Study.model_validate(_respell(tables, context), context=context)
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
            # 0,24 is a price, but 12,14 could be a list: only a leading zero makes it plain.
            decimal = re.fullmatch(r"-?0,\d+", text.strip())
            changes[key.strip()] = float(text.replace(",", ".")) if decimal else text.strip()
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
