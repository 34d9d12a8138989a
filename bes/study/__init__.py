"""A study: every input and setting of a run."""

from bes.study.loading import load_study
from bes.study.tables import FORMAT_VERSION, ModelSettings, Study

__all__ = ["FORMAT_VERSION", "ModelSettings", "Study", "load_study"]
