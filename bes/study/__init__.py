"""A study: every input and setting of a run."""

from bes.study.loading import as_study, load_study
from bes.study.tables import ModelSettings, Study

__all__ = ["ModelSettings", "Study", "as_study", "load_study"]
