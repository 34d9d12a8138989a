import pytest

from tests.skydome.skies import greensboro


@pytest.fixture(scope="package", autouse=True)
def weather():
    """One real year, read once, for every district of these tests."""
    year = greensboro()
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("districts.buildings.reading.read_weather", lambda *_, **__: year)
        yield year
