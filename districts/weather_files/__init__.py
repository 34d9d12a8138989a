"""A year of weather from the files that people have."""

from districts.weather_files.reading import read_weather
from districts.weather_files.settings import WeatherFile

__all__ = ["WeatherFile", "read_weather"]
