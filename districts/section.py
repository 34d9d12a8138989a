"""The base of every table in a study file."""

from pathlib import Path
from typing import Annotated

from pydantic import BaseModel, BeforeValidator, ConfigDict, ValidationInfo


class Section(BaseModel):
    """Unchanging settings that refuse unknown keys. A field's docstring is its description."""

    model_config = ConfigDict(
        extra="forbid", frozen=True, allow_inf_nan=False, use_attribute_docstrings=True
    )


def _locate(value: object, info: ValidationInfo) -> Path:
    if not isinstance(value, str | Path) or not str(value).strip():
        raise ValueError("must be the path of a file")
    if "://" in str(value):
        raise ValueError("is a URL. Download the file and give its path")
    folder = Path((info.context or {}).get("folder", "."))
    # A study written on Windows should open anywhere.
    path = (folder / Path(str(value).replace("\\", "/")).expanduser()).absolute()
    if (info.context or {}).get("check_files", True) and not path.exists():
        raise ValueError(f"there is no file {path}. Paths are relative to the study file")
    return path


InputPath = Annotated[Path, BeforeValidator(_locate)]
"""A local file that exists, relative to the `folder` of the validation context."""
