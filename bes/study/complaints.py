"""pydantic's errors in the study's own terms."""

from collections.abc import Iterator, Sequence
from difflib import get_close_matches
from typing import Any, get_args, get_origin

from pydantic import BaseModel, ValidationError


def explain(error: ValidationError, root: type[BaseModel]) -> list[str]:
    """One sentence for each fault: the key, what is wrong and what would do."""
    messages = []
    for fault in error.errors():
        path = [part for part in fault["loc"] if not str(part).startswith(("<", "["))]
        key = ".".join(str(part) for part in path)
        if fault["type"] == "extra_forbidden":
            message = f"unknown key. {_suggest(root, path)}"
        elif fault["type"] == "missing":
            message = "is missing. Add it."
        elif fault["type"] == "value_error":
            message = fault["msg"].removeprefix("Value error, ").rstrip(".") + "."
        elif fault["type"] in ("model_type", "dict_type"):
            message = f"is {fault['input']!r}, but should be a table of keys."
        else:
            wanted = fault["msg"].removeprefix("Input ")
            message = f"is {fault['input']!r}, but {wanted[0].lower()}{wanted[1:]}."
        messages.append(f"{key}: {message}" if key else message)
    return list(dict.fromkeys(messages))


def _suggest(root: type[BaseModel], path: Sequence[str | int]) -> str:
    tables, name = [root], str(path[-1])
    for part in path[:-1]:
        fields = [table.model_fields[part] for table in tables if part in table.model_fields]
        # A part that is no field is a position in a list, or a key of the user's own.
        tables = [inner for field in fields for inner in _tables_in(field.annotation)] or tables
    known = sorted({key for table in tables for key in table.model_fields})
    near = get_close_matches(name.lower(), known, n=1)
    if near:
        return f"Did you mean {near[0]}?"
    elsewhere = [key for key in _all_keys(root) if key.endswith(f".{name}")]
    if 0 < len(elsewhere) <= 2:
        return f"Did you mean {' or '.join(elsewhere)}?"
    return f"The keys here are {', '.join(known)}."


def _tables_in(annotation: Any) -> Iterator[type[BaseModel]]:
    is_class = get_origin(annotation) is None and isinstance(annotation, type)
    if is_class and issubclass(annotation, BaseModel):
        yield annotation
    for argument in get_args(annotation):
        yield from _tables_in(argument)


def _all_keys(table: type[BaseModel], prefix: str = "") -> Iterator[str]:
    for name, field in table.model_fields.items():
        yield prefix + name
        for inner in _tables_in(field.annotation):
            yield from _all_keys(inner, f"{prefix}{name}.")
