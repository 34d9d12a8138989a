"""The base of every table in a study file."""

import os
import unicodedata
from pathlib import Path
from typing import Annotated

from pydantic import BaseModel, BeforeValidator, ConfigDict, ValidationInfo


class Section(BaseModel):
    """Unchanging settings that refuse unknown keys. A field's docstring is its description."""

    model_config = ConfigDict(
        extra="forbid", frozen=True, allow_inf_nan=False, use_attribute_docstrings=True
    )


def as_stored(path: Path) -> Path:
    """The path as its folders spell it: macOS stores an accent apart from its letter."""
    if os.path.lexists(path) or path == path.parent:
        return path
    folder, name = as_stored(path.parent), unicodedata.normalize("NFC", path.name)
    try:
        same = (p for p in folder.iterdir() if unicodedata.normalize("NFC", p.name) == name)
        return min(same, default=folder / path.name)
    except (OSError, ValueError):
        return folder / path.name


def _locate(value: object, info: ValidationInfo) -> Path:
    if not isinstance(value, str | Path) or not str(value).strip():
        raise ValueError("must be the path of a file")
    if "://" in str(value):
        raise ValueError("is a URL. Download the file and give its path")
    folder = Path((info.context or {}).get("folder", "."))
    # A study written on Windows should open anywhere.
    path = (folder / Path(str(value).replace("\\", "/")).expanduser()).absolute()
    if not (info.context or {}).get("check_files", True):
        return path
    if not (path := as_stored(path)).exists():
        raise ValueError(f"there is no file {path}. Paths are relative to the study file")
    return path


InputPath = Annotated[Path, BeforeValidator(_locate)]
"""A local file that exists, relative to the `folder` of the validation context."""
