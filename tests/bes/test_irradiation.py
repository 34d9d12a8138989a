"""`bes solar`, as a user runs it."""

from pathlib import Path

import geopandas as gpd
import pandas as pd
import pvlib
import pytest
from shapely import box
from typer.testing import CliRunner

import bes
from bes.cli import app

FIXED_COLUMNS = ["building", "surface", "kind", "tilt", "azimuth", "area_m2"]
WEATHER = Path(pvlib.__file__).parent / "data/723170TYA.CSV"


@pytest.fixture
def study(tmp_path):
    """A tower, and a block to its north, on the central meridian of their UTM zone."""
    shapes = [box(0, 0, 20, 10), box(0, 20, 20, 30)]
    table = gpd.GeoDataFrame({"id": ["=A1", "007"], "height": [30, 6]}, geometry=shapes, crs=32617)
    table.geometry = table.translate(500_000, 4_000_000)
    table.to_file(tmp_path / "two.gpkg")
    path = tmp_path / "study.toml"
    path.write_text(f"[district]\nbuildings = 'two.gpkg'\nweather = '{WEATHER.as_posix()}'\n")
    return path


def run(study, *more):
    return CliRunner().invoke(app, ["solar", str(study), "-o", str(study.parent / "out"), *more])


def test_the_command_writes_the_table_and_the_layers(study):
    result = run(study, "--set", "solar.strip_height_m=10", "--workers", "2")
    assert result.exit_code == 0, result.output
    assert "2 buildings" in result.output
    assert "assumed: two.gpkg" in result.output

    table = pd.read_csv(study.parent / "out/surfaces.csv", dtype={"building": str})
    assert list(table)[:6] == FIXED_COLUMNS
    assert table["building"].value_counts().to_dict() == {"'=A1": 13, "007": 5}
    tower, low = (row for _, row in table[table["kind"] == "roof"].iterrows())
    # The weather file's own global irradiation.
    assert tower["irradiation_kwh_m2"] == pytest.approx(1566.2, rel=0.005)
    # Radiance gives 1,266 of 1,559 kWh/m2 for the low roof.
    assert [tower["neighbour_loss"], low["neighbour_loss"]] == pytest.approx([0, 0.188], abs=0.01)
    assert tower["row_loss"] > 0
    assert tower["pv_yield_kwh_kwp"] > low["pv_yield_kwh_kwp"] > 0

    roofs, facades = (
        gpd.read_file(study.parent / "out/surfaces.gpkg", layer=name)
        for name in ("roofs", "facades")
    )
    assert roofs.crs == 32617
    assert roofs.total_bounds == pytest.approx([500_000, 4_000_000, 500_020, 4_000_030], abs=0.01)
    assert list(facades) == [*table, "geometry"]
    assert len(facades) == 16


def test_the_function_writes_nothing_unless_asked(study):
    before = set(study.parent.iterdir())
    potential = bes.solar(bes.load_study(study, {"solar.pv_on": ["roof"]}))
    assert set(potential.options["surface"]) == {"=A1:roof1", "007:roof1"}
    assert set(study.parent.iterdir()) == before


def test_a_study_without_pv_still_has_its_irradiation(study):
    assert run(study, "--set", "solar.pv_on=[]").exit_code == 0
    table = pd.read_csv(study.parent / "out/surfaces.csv")
    assert (table["irradiation_kwh_m2"] > 0).all()
    assert (table["pv_potential_kwp"] == 0).all()


def test_bad_input_exits_2_with_all_its_problems(study):
    result = run(study, "--set", "solar.tilt=[10]", "--set", "site.albedo=20")
    assert result.exit_code == 2
    assert "Did you mean tilts?" in result.output
    assert "site.albedo" in result.output


def test_a_faulty_horizon_leaves_earlier_output_alone(study):
    (study.parent / "out").mkdir()
    (study.parent / "out/surfaces.csv").write_text("earlier")
    (study.parent / "hills.csv").write_text("azimuth,elevation\n0,95\n")
    result = run(study, "--set", "site.horizon=hills.csv")
    assert (result.exit_code, "hills.csv" in result.output) == (2, True)
    assert (study.parent / "out/surfaces.csv").read_text() == "earlier"


def test_an_output_that_is_a_file_is_refused(study):
    (study.parent / "out").touch()
    result = run(study)
    assert (result.exit_code, "is a file" in result.output) == (2, True)
