"""Loads, prices and carbon intensities on the weather's calendar."""

from districts.series.reading import Series, read_series
from districts.series.settings import SeriesFile

__all__ = ["Series", "SeriesFile", "read_series"]
