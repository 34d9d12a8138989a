"""Describe each command from its definition, at `<!-- commands -->`."""

from collections.abc import Iterator
from enum import Enum
from typing import Any

from typer.main import get_command

from bes.cli import app

MARK = "<!-- commands -->"


def on_page_markdown(markdown: str, **_: Any) -> str:
    return markdown.replace(MARK, "\n".join(_lines())) if MARK in markdown else markdown


def _lines() -> Iterator[str]:
    for name, command in get_command(app).commands.items():
        arguments = [_spelling(p) for p in command.params if p.param_type_name == "argument"]
        yield f"\n## `bes {name}`\n\n{command.help}\n"
        yield f"```sh\nbes {name} {' '.join(arguments)} [OPTIONS]\n```\n"
        yield "| | Default | Meaning |\n|---|---|---|"
        for parameter in command.params:
            yield f"| `{_spelling(parameter)}` | {_default(parameter)} | {_meaning(parameter)} |"


def _spelling(parameter: Any) -> str:
    value = (parameter.metavar or parameter.name).upper().strip("[]")
    if parameter.param_type_name == "argument":
        return value if parameter.required else f"[{value}]"
    flags = ", ".join(sorted(parameter.opts, key=len))
    return flags if parameter.is_flag else f"{flags} {value}"


def _default(parameter: Any) -> str:
    if parameter.required:
        return "required"
    return f"`{parameter.default}`" if parameter.default else ""


def _meaning(parameter: Any) -> str:
    if not isinstance(parameter.default, Enum):
        return parameter.help
    choices = ", ".join(f"`{choice}`" for choice in type(parameter.default))
    return f"{parameter.help} One of {choices}."
