import pytest
import shapely
from shapely.affinity import translate

from tests.districts.buildings.drawn import BOX, noted, read, refusal, save, surfaces


@pytest.fixture
def town(tmp_path):
    return save(
        tmp_path / "town.gpkg",
        id=["007", "8", "9", "10"],
        height=[6, 9, 12, 15],
        use=["house", "Office", "office", "school"],
        transformer_id=[71, 71, 72, None],
    )


@pytest.mark.parametrize(
    ("select", "ids"),
    [
        ({"ids": ["007", 9]}, ["007", "9"]),
        ({"ids": 8}, ["8"]),
        ({"where": {"use": "office"}}, ["8", "9"]),
        ({"where": {"USE": ["house", "school"]}}, ["007", "10"]),
        ({"where": {"use": "office", "transformer": 71}}, ["8"]),
        ({"where": {"use": "office"}, "first": 1}, ["8"]),
    ],
)
def test_buildings_are_picked_and_the_others_cast_shade(town, select, ids):
    district = read(town, select=select)
    assert district.buildings.index.tolist() == district.uses.index.tolist() == ids
    heights = [*district.buildings["height_m"], *district.context["height_m"]]
    assert sorted(heights) == [6, 9, 12, 15]


def test_a_polygon_in_any_crs_picks_buildings_by_their_middle(town, tmp_path):
    area = save(tmp_path / "area.geojson", [shapely.box(15, -5, 75, 20)], 4326)
    assert read(town, select={"within": area}).buildings.index.tolist() == ["8", "9"]


def test_a_column_of_the_attribute_table_picks(town, tmp_path):
    (table := tmp_path / "t.csv").write_text("id,phase\n007,1.0\n8,2.0\n9,\n10,2.0\n")
    district = read(town, attributes=table, select={"where": {"phase": 2}})
    assert district.buildings.index.tolist() == ["8", "10"]
    assert not noted(district, "left out", "not read")


@pytest.mark.parametrize(
    ("select", "cause"),
    [
        ({"ids": ["7"]}, "has no building 7"),
        ({"where": {"usee": "office"}}, "Did you mean use?"),
        ({"where": {"use": "shop"}}, "It has: house, Office"),
        ({"ids": ["8"], "where": {"use": "house"}}, "no building meets all"),
    ],
)
def test_a_selection_that_finds_nothing_is_refused(town, select, cause):
    assert cause in refusal(town, select=select)


def test_a_building_is_the_same_whichever_others_are_designed(tmp_path):
    shapes = [BOX, translate(BOX, 0, -14), translate(BOX, 25), translate(BOX, 50)]
    path = save(tmp_path / "a.gpkg", shapes, id=list("abcd"), height=[None, 30, None, 12])
    whole, alone = read(path), read(path, select={"ids": ["a"]})
    assert alone.buildings["height_m"].item() == 21
    assert alone.context["height_m"].tolist() == [30, 21, 12]
    expected, found = surfaces(whole).query("building == 'a'"), surfaces(alone)
    assert sorted(found["irradiation_kwh_m2"]) == pytest.approx(
        sorted(expected["irradiation_kwh_m2"]), rel=0.005
    )


def test_the_pitched_roof_of_another_building_keeps_its_volume(tmp_path):
    path = save(tmp_path / "a.gpkg", floors=[2, 2], roof_shape="gabled", roof_tilt=45)
    assert read(path, select={"first": 1}).context["height_m"].item() == pytest.approx(
        8.5, abs=1e-3
    )


def test_transformers_are_text_and_a_missing_one_is_the_nearest(town):
    district = read(town)
    assert district.buildings["transformer"].tolist() == ["71", "71", "72", "72"]
    assert noted(district, "assumed", "no transformer", "10 (72)")
    assert read(town, select={"ids": [10]}).buildings["transformer"].item() == "72"


def test_transformers_from_a_named_column_of_a_table(town, tmp_path):
    (table := tmp_path / "t.csv").write_text("id,station\n007,North\n8,north\n9,South\n10,007\n")
    district = read(town, attributes=table, columns={"transformer": "station"})
    assert district.buildings["transformer"].tolist() == ["North", "North", "South", "007"]


def test_no_transformer_column_gives_none(tmp_path):
    assert "transformer" not in read(save(tmp_path / "a.gpkg", height=9)).buildings


def test_a_cell_that_says_there_is_no_value_names_no_transformer(tmp_path):
    path = save(tmp_path / "a.gpkg", height=9, transformer=["North", "k.A.", "#NV", "--"])
    assert set(read(path).buildings["transformer"]) == {"North"}


def test_buildings_are_picked_however_accents_are_stored(tmp_path):
    path = save(tmp_path / "a.gpkg", id=["a", "Müller"], height=9)
    typed = "Mu\N{COMBINING DIAERESIS}ller"
    district = read(path, select={"ids": [typed], "where": {"id": typed}})
    assert district.buildings.index.tolist() == ["Müller"]
