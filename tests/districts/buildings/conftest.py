from importlib.resources import files

import pytest

from districts import read_weather


@pytest.fixture(scope="package", autouse=True)
def weather():
    """One real year, read once, for every district of these tests."""
    year = read_weather(str(files("pvlib") / "data" / "723170TYA.CSV"))
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("districts.buildings.reading.read_weather", lambda *_, **__: year)
        yield year
