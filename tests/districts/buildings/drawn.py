"""Made-up buildings, drawn in metres east and north of a place and saved as users' files."""

import json

import geopandas as gpd
import numpy as np
import pytest
import shapely
from pyproj import CRS

from districts import DistrictFiles, InputError, read_district
from districts.solar import assess_solar

GENEVA = (46.2, 6.14)
LV95 = (2_500_000, 1_118_000)
BOX = shapely.box(0, 0, 20, 10)


def on_the_ground(place=GENEVA):
    """Not the product's own projection, so that a fault in that one would show."""
    return CRS.from_proj4(f"+proj=aeqd +lat_0={place[0]} +lon_0={place[1]} +datum=WGS84")


def boxes(count):
    return [shapely.box(30 * i, 0, 30 * i + 20, 10) for i in range(count)]


def frame(shapes=None, crs=2056, place=GENEVA, **columns):
    if shapes is None:
        shapes = boxes(max([1, *(len(c) for c in columns.values() if isinstance(c, list))]))
    return (
        gpd.GeoDataFrame(columns, range(len(shapes)), geometry=list(shapes))
        .set_crs(on_the_ground(place))
        .to_crs(crs)
    )


def save(path, shapes=None, crs=2056, place=GENEVA, layer=None, **columns):
    drawn = frame(shapes, crs, place, **columns)
    if path.suffix == ".csv":
        drawn.to_csv(path, index=False)
    elif path.suffix == ".parquet":
        drawn.to_parquet(path)
    else:
        drawn.to_file(path, layer=layer)
    return path


def read(buildings, **settings):
    """The `weather` fixture stands in for the weather file."""
    return read_district(DistrictFiles(buildings=buildings, weather=__file__, **settings))


def refusal(buildings, **settings):
    with pytest.raises(InputError) as error:
        read(buildings, **settings)
    return str(error.value)


def noted(district, kind, *words):
    return any(n.kind == kind and all(word in str(n) for word in words) for n in district.notes)


def surfaces(district):
    return assess_solar(district).surfaces


def walls(district, building=None):
    """The exposed wall area by azimuth, to the degree."""
    found = surfaces(district).query("kind == 'facade'")
    found = found if building is None else found[found["building"] == building]
    return found.groupby(found["azimuth"].round() % 360)["area_m2"].sum().to_dict()


def house_faces(x=0.0, ground=400.0):
    """20 x 10 m in LV95 with walls of 6 m and an east-west ridge at 9.75 m: a 3-4-5 slope."""
    a, b, c, d = (0, 0), (20, 0), (20, 10), (0, 10)
    west, east = (0, 5, 9.75), (20, 5, 9.75)
    faces = [
        ("GroundSurface", [(*a, 0), (*d, 0), (*c, 0), (*b, 0)]),
        ("WallSurface", [(*a, 0), (*b, 0), (*b, 6), (*a, 6)]),
        ("WallSurface", [(*c, 0), (*d, 0), (*d, 6), (*c, 6)]),
        ("WallSurface", [(*b, 0), (*c, 0), (*c, 6), east, (*b, 6)]),
        ("WallSurface", [(*d, 0), (*a, 0), (*a, 6), west, (*d, 6)]),
        ("RoofSurface", [(*a, 6), (*b, 6), east, west]),
        ("RoofSurface", [(*c, 6), (*d, 6), west, east]),
    ]
    return [(kind, np.add(ring, (LV95[0] + x, LV95[1], ground))) for kind, ring in faces]


def city_json(path, houses, semantics=True, on_parts=False, crs="EPSG/0/2056"):
    vertices, objects = [], {}
    for name, faces in houses.items():
        shell = []
        for _, ring in faces:
            shell.append([list(range(len(vertices), len(vertices) + len(ring)))])
            vertices += ((ring - (*LV95, 0)) * 1000).round().astype(int).tolist()
        solid = {"type": "Solid", "lod": "2.2", "boundaries": [shell]}
        if semantics:
            kinds = [{"type": kind} for kind, _ in faces]
            solid["semantics"] = {"surfaces": kinds, "values": [list(range(len(faces)))]}
        objects[name] = {"type": "Building", "attributes": {"yearOfConstruction": 1960}}
        if on_parts:
            objects[name]["children"] = [f"{name}-0"]
            objects[f"{name}-0"] = {"type": "BuildingPart", "parents": [name]}
        objects[f"{name}-0" if on_parts else name]["geometry"] = [solid]
    model = {
        "type": "CityJSON",
        "version": "2.0",
        "transform": {"scale": [0.001] * 3, "translate": [*LV95, 0]},
        "metadata": {"referenceSystem": f"https://www.opengis.net/def/crs/{crs}"} if crs else {},
        "CityObjects": objects,
        "vertices": vertices,
    }
    path.write_text(json.dumps(model))
    return path


def city_gml(path, houses, version=2):
    gml = "http://www.opengis.net/gml" + ("/3.2" if version == 3 else "")
    bound, space, holder = ("boundary", "con", "") if version == 3 else ("b:boundedBy", "b", "b:")
    members = ""
    for name, faces in houses.items():
        members += f'<cityObjectMember><b:Building gml:id="{name}">'
        members += "<b:yearOfConstruction>1960</b:yearOfConstruction>"
        for kind, ring in faces:
            points = " ".join(map(str, np.vstack([ring, ring[:1]]).ravel()))
            members += (
                f"<{bound}><{space}:{kind}><{holder}lod2MultiSurface><gml:MultiSurface>"
                "<gml:surfaceMember><gml:Polygon><gml:exterior><gml:LinearRing>"
                f'<gml:posList srsDimension="3">{points}</gml:posList>'
                "</gml:LinearRing></gml:exterior></gml:Polygon></gml:surfaceMember>"
                f"</gml:MultiSurface></{holder}lod2MultiSurface></{space}:{kind}></{bound}>"
            )
        members += "</b:Building></cityObjectMember>"
    base = "http://www.opengis.net/citygml"
    path.write_text(
        f'<?xml version="1.0"?><CityModel xmlns="{base}/{version}.0" xmlns:gml="{gml}" '
        f'xmlns:b="{base}/building/{version}.0" xmlns:con="{base}/construction/3.0">'
        '<gml:boundedBy><gml:Envelope srsName="urn:ogc:def:crs,crs:EPSG::2056,crs:EPSG::5728"/>'
        f"</gml:boundedBy>{members}</CityModel>"
    )
    return path
