import gzip
import json
import zipfile

import geopandas as gpd
import pytest
import shapely

from districts.buildings import limits
from tests.districts.buildings.drawn import (
    BOX,
    boxes,
    city_json,
    frame,
    house_faces,
    noted,
    read,
    refusal,
    save,
)

COLUMNS = {"id": ["Müller", "b"], "height": [9.5, 12], "use": ["École", "office"]}


def assert_is_the_sample(district):
    buildings = district.buildings
    assert buildings["height_m"].to_dict() == {"Müller": 9.5, "b": 12}
    assert buildings["use"].tolist() == ["school", "office"]
    assert buildings["footprint_m2"].tolist() == pytest.approx([200, 200], rel=1e-3)


def zipped(path, *files, inside="export/"):
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for file in files:
            archive.write(file, inside + file.name)
    return path


@pytest.mark.parametrize("suffix", [".gpkg", ".shp", ".geojson", ".parquet", ".csv", ".gml"])
def test_each_format_plain_and_zipped(tmp_path, suffix):
    path = save(tmp_path / f"a{suffix}", crs=4326, **COLUMNS)
    assert_is_the_sample(read(path))
    assert_is_the_sample(read(zipped(tmp_path / "all.zip", *tmp_path.glob("a.*"))))


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_geojson_saved_by_a_windows_editor(tmp_path, encoding):
    text = frame(crs=4326, **COLUMNS).to_json(ensure_ascii=False, drop_id=True)
    (path := tmp_path / "a.geojson").write_text(text, encoding)
    assert_is_the_sample(read(path))


def test_gzipped_geojson(tmp_path):
    text = frame(crs=4326, **COLUMNS).to_json(drop_id=True)
    (path := tmp_path / "a.geojson.gz").write_bytes(gzip.compress(text.encode()))
    assert_is_the_sample(read(path))


@pytest.mark.parametrize("kind", ["ewkt", "ewkb", "geojson", "xlsx"])
def test_tables_as_databases_and_portals_export_them(tmp_path, kind):
    drawn = frame(crs=4326 if kind == "geojson" else 2056, **COLUMNS)
    shapes = drawn.geometry.to_numpy()
    cells = {
        "ewkb": shapely.to_wkb(shapely.set_srid(shapes, 2056), hex=True, include_srid=True),
        "geojson": shapely.to_geojson(shapes),
    }.get(kind, [f"SRID=2056;{shape.wkt}".replace(" ", "\xa0", 3) for shape in shapes])
    table = drawn.drop(columns="geometry").assign(the_geom=cells)
    if kind == "xlsx":
        table.to_excel(path := tmp_path / "a.xlsx", index=False)
    else:
        table.to_csv(path := tmp_path / "a.csv", sep=";", decimal=",", index=False)
    assert_is_the_sample(read(path))


@pytest.mark.parametrize("encoding", ["ISO-8859-1", "UTF-8"])
def test_a_shapefile_with_no_cpg(tmp_path, encoding):
    frame(**COLUMNS).to_file(path := tmp_path / "a.shp", encoding=encoding)
    (tmp_path / "a.cpg").unlink(missing_ok=True)
    assert_is_the_sample(read(path))


def test_the_buildings_layer_is_found_where_it_is_plain(tmp_path):
    path = save(tmp_path / "a.gpkg", layer="parcels", id=["p"])
    save(path, layer="BATIMENT", **COLUMNS)
    district = read(path)
    assert_is_the_sample(district)
    assert noted(district, "assumed", "layer BATIMENT")


def test_several_likely_layers_are_listed(tmp_path):
    path = save(tmp_path / "a.gpkg", layer="north", height=[3])
    save(path, layer="south", **COLUMNS)
    assert "Set district.layer to one of: north, south" in refusal(path)
    assert "north, south" in refusal(path, layer="east")
    assert_is_the_sample(read(path, layer="South"))


def test_a_zip_of_several_shapefiles(tmp_path):
    save(tmp_path / "gis_osm_landuse_a.shp", id=["x"])
    save(tmp_path / "gis_osm_buildings_a.shp", **COLUMNS)
    assert_is_the_sample(read(zipped(tmp_path / "a.zip", *tmp_path.glob("gis*"))))


def test_an_openstreetmap_extract(tmp_path):
    ways = {
        1: (BOX, {"building": "house", "building:levels": "2", "start_date": "~1905"}),
        2: (shapely.box(30, 0, 60, 30), {}),
        3: (shapely.box(40, 10, 50, 20), {}),
        4: (shapely.box(-50, -50, 99, 99), {"landuse": "residential"}),
        5: (shapely.box(0, 40, 30, 60), {"building": "parking", "location": "underground"}),
    }

    def tagged(tags):
        return "".join(f'<tag k="{key}" v="{value}"/>' for key, value in tags.items())

    nodes = lines = ""
    for way, (shape, tags) in ways.items():
        corners = frame([shape], 4326).geometry.item().exterior.coords[:4]
        for i, (lon, lat) in enumerate(corners):
            nodes += f'<node id="{10 * way + i}" lat="{lat:.7f}" lon="{lon:.7f}"/>'
        refs = "".join(f'<nd ref="{10 * way + i}"/>' for i in (0, 1, 2, 3, 0))
        lines += f'<way id="{way}">{refs}{tagged(tags)}</way>'
    court = '<member type="way" ref="2" role="outer"/><member type="way" ref="3" role="inner"/>'
    court += tagged({"type": "multipolygon", "building": "yes", "amenity": "school"})
    court += tagged({"height": "12 m"})
    (path := tmp_path / "a.osm").write_text(
        f'<?xml version="1.0"?><osm version="0.6">{nodes}{lines}'
        f'<relation id="1">{court}</relation></osm>'
    )
    district = read(path)
    buildings = district.buildings
    assert buildings["use"].to_dict() == {"way/1": "house", "relation/1": "school"}
    assert buildings["height_m"].to_dict() == {"way/1": 6, "relation/1": 12}
    assert buildings.loc["relation/1", "footprint_m2"] == pytest.approx(800, rel=2e-3)
    assert buildings.loc["way/1", "year"] == 1905
    assert noted(district, "left out", "underground", "way/5")


def test_other_features_of_an_overpass_export_are_left_out(tmp_path):
    shapes = [BOX, shapely.box(0, 0, 5, 5), shapely.box(-50, -50, 99, 99)]
    columns = {
        "@id": ["way/1", "way/2", "way/3"],
        "building": ["yes", None, None],
        "building:part": [None, "yes", None],
    }
    district = read(save(tmp_path / "a.geojson", shapes, 4326, height=9, **columns))
    assert district.buildings.index.tolist() == ["way/1"]


def test_ids_on_the_features_of_a_geojson(tmp_path):
    collection = json.loads(frame(crs=4326, height=[9, 9]).to_json())
    for feature, name in zip(collection["features"], (0, 17), strict=True):
        feature["id"] = name
    (path := tmp_path / "a.geojson").write_text(json.dumps(collection))
    assert read(path).buildings.index.tolist() == ["0", "17"]


@pytest.mark.parametrize("kind", [{}, {"type": "feature"}, {"type": None}])
def test_a_geojson_feature_is_not_lost_for_its_type(tmp_path, kind):
    collection = json.loads(frame(crs=4326, **COLUMNS).to_json(drop_id=True))
    feature = collection["features"][1]
    feature["properties"]["source"] = {"geometry": "surveyed"}
    (path := tmp_path / "a.geojson").write_text(json.dumps(collection))
    assert_is_the_sample(read(path))
    del feature["type"]
    feature |= kind
    path.write_text(json.dumps(collection))
    assert 'feature 2: give it "type": "Feature"' in refusal(path)


@pytest.mark.parametrize(
    ("name", "content", "cause"),
    [
        ("a.gpkg", b"", "is empty"),
        ("a.gpkg", b"<html>Not found</html>", "cannot be read"),
        ("a.geojson", b'{"type": "FeatureCollection", "features": [{"ty', "cannot be read"),
        ("a.geojson", b'{"type": "FeatureCollection", "features": []}', "no polygons"),
        ("a.zip", b"PK\x03\x04", "cannot be unpacked"),
        ("a.shp", b"\0\0\x27\x0a", "a.shx and a.dbf"),
        ("a.parquet", b"PAR1", "not GeoParquet"),
        ("a.city.json", b'{"type": "CityJSON", "CityObjects": {}}', "lacks 'vertices'"),
        ("a.gml", b'<CityModel xmlns="http://www.opengis.net/citygml/2.0"><a>', "not valid"),
        ("a.csv", b"id,height\na,9\n", "district.attributes"),
        ("a.csv", b'id,wkt\na,"LINESTRING (0 0, 1 1)"\n', "linestrings"),
        ("a.csv", b'id,wkt\na,"POLYGON ((0 0, 1 1, 1"\n', "row 2: the WKT in wkt is cut short"),
        ("a.vrt", b"<OGRVRTDataSource/>", "only points to other data"),
    ],
)
def test_broken_files_are_refused_with_their_cause(tmp_path, name, content, cause):
    (path := tmp_path / name).write_bytes(content)
    assert cause in refusal(path)


def test_a_table_with_no_geometry_is_not_a_buildings_file(tmp_path):
    save(tmp_path / "a.shp", height=9)
    (tmp_path / "a.dbf").rename(path := tmp_path / "table.dbf")
    assert "no polygons" in refusal(path)


def test_the_problems_of_all_files_come_together(tmp_path):
    (context := tmp_path / "b.gpkg").write_bytes(b"")
    message = refusal(save(tmp_path / "a.csv", id=["a", "a"]), context=context)
    for cause in ("no CRS", "share the id a", "no building has a height", "b.gpkg: 1 problem"):
        assert cause in message


def test_a_file_with_no_crs_is_asked_for_heights_only_if_nothing_gives_them(tmp_path):
    path = save(tmp_path / "a.csv", id=["a"], lidar=9)
    (table := tmp_path / "t.csv").write_text("id,floors\na,3\n")
    for settings in (
        {"default_height_m": 9},
        {"columns": {"height": "lidar"}},
        {"attributes": table},
        {"roofs": city_json(tmp_path / "a.json", {"a": house_faces()})},
    ):
        assert refusal(path, **settings).startswith("a.csv: 1 problem\n  states no CRS")
    assert "Did you mean lidar?" in refusal(path, columns={"height": "lidr"})


@pytest.mark.parametrize(
    ("limit", "value", "name", "what"),
    [
        ("MAX_FILE_BYTES", 100, "a.gpkg", "bytes"),
        ("MAX_FEATURES", 2, "a.gpkg", "3 features"),
        ("MAX_FEATURES", 2, "a.parquet", "3 features"),
        ("MAX_FEATURES", 2, "a.csv", "3 features"),
        ("MAX_VERTICES", 14, "a.gpkg", "15 vertices"),
        ("MAX_VERTICES", 14, "a.city.json", "30 vertices"),
        ("MAX_VERTICES_PER_FEATURE", 4, "a.gpkg", "5 vertices in row 1"),
        ("MAX_UNZIPPED_BYTES", 50_000, "a.zip", "bytes when unzipped"),
        ("MAX_ARCHIVE_FILES", 0, "a.zip", "1 files"),
    ],
)
def test_limits(tmp_path, monkeypatch, limit, value, name, what):
    path = tmp_path / name
    if name == "a.zip":
        zipped(path, save(tmp_path / "a.gpkg", boxes(3), height=9))
    elif name == "a.city.json":
        city_json(path, {"a": house_faces()})
    else:
        save(path, boxes(3), 4326, height=9)
    assert len(read(path).buildings)
    monkeypatch.setattr(limits, limit, value)
    assert f"{what}, and the limit is {value:,}" in refusal(path)


def test_nothing_is_written_beside_or_outside_an_archive(tmp_path):
    (folder := tmp_path / "in").mkdir()
    path = zipped(folder / "a.zip", save(folder / "a.gpkg", **COLUMNS), inside="../")
    before = sorted(tmp_path.rglob("*"))
    assert_is_the_sample(read(path))
    assert sorted(tmp_path.rglob("*")) == before


def test_nested_columns_of_geoparquet_do_no_harm(tmp_path):
    drawn = frame(crs=4326, **COLUMNS).assign(sources=[[{"a": 1}], None], names=[{"b": "x"}, None])
    gpd.GeoDataFrame(drawn).to_parquet(path := tmp_path / "a.parquet", write_covering_bbox=True)
    assert_is_the_sample(read(path))
