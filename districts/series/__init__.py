"""Loads, prices and carbon intensities on the weather's calendar."""

from districts.series.settings import SeriesFile

__all__ = ["SeriesFile"]
