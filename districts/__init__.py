"""What exists in a district: buildings, surfaces, weather and demands."""

from districts.buildings.files import DistrictFiles
from districts.buildings.reading import read_district
from districts.district import District
from districts.findings import InputError, Note
from districts.weather import Weather
from districts.weather_files import WeatherFile, read_weather

__all__ = [
    "District",
    "DistrictFiles",
    "InputError",
    "Note",
    "Weather",
    "WeatherFile",
    "read_district",
    "read_weather",
]
