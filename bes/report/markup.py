"""The templates, which escape every value that they are given."""

from dataclasses import dataclass, field
from functools import cache
from typing import Any

import jinja2


@dataclass(frozen=True)
class Table:
    """Text in rows.

    Attributes:
        words: The columns that hold words rather than numbers.
        keys: For each row, the name under which a program finds it.
    """

    header: list[str]
    rows: list[list[str]]
    words: tuple[int, ...] = (0,)
    keys: list[Any] = field(default_factory=list)


@cache
def _templates() -> jinja2.Environment:
    return jinja2.Environment(
        loader=jinja2.PackageLoader("bes.report"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        auto_reload=False,
    )


def render(template: str, **values: Any) -> str:
    return _templates().get_template(f"{template}.html").render(values)


def asset(name: str) -> str:
    """The text of a style sheet or a script."""
    loader = _templates().loader
    assert loader is not None
    return loader.get_source(_templates(), name)[0]
