"""A study: every input and setting of a run."""

from bes.study.loading import load_study
from bes.study.tables import ModelSettings, Study

__all__ = ["ModelSettings", "Study", "load_study"]
