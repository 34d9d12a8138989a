"""CityJSON 1.0 to 2.0, whole or as a sequence of features, one to a line."""

import json
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from districts.buildings import limits
from districts.buildings.layer import Layer
from districts.buildings.projection import parse_crs
from districts.buildings.solids import Solid, layer_of
from districts.findings import Findings, InputError, Problem
from districts.tables import decode_text

Json = dict[str, Any]

_DEPTH = {
    "MultiSurface": 1,
    "CompositeSurface": 1,
    "Solid": 2,
    "MultiSolid": 3,
    "CompositeSolid": 3,
}
_BETWEEN = re.compile(r"[\s\x1e]*")


def read_city_json(path: Path, source: str, encoding: str | None, findings: Findings) -> Layer:
    text = decode_text(path, encoding, findings, limits.MAX_FILE_BYTES)
    solids: list[Solid] = []
    others: list[str] = []
    header: Json = {}
    count = 0
    try:
        for document in _documents(text):
            header = header or document
            transform = header.get("transform", {})
            count += len(document["vertices"])
            limits.check_limit(source, count, limits.MAX_VERTICES, "vertices")
            vertices = np.array(document["vertices"], float).reshape(-1, 3)
            vertices = vertices * transform.get("scale", 1) + transform.get("translate", 0)
            objects = document["CityObjects"]
            for name, thing in objects.items():
                if (
                    any(parent in objects for parent in thing.get("parents", []))
                    and thing["type"] != "Building"
                ):
                    continue
                if thing["type"] in ("Building", "BuildingPart"):
                    solids.append(_solid(name, objects, vertices))
                else:
                    others.append(thing["type"])
        crs = parse_crs(str((header.get("metadata") or {}).get("referenceSystem", "")))
    except InputError:
        raise
    except json.JSONDecodeError as error:
        message = f"line {error.lineno}: is not whole JSON ({error.msg}). Download it again."
        raise InputError(Problem(source, message)) from None
    except (KeyError, IndexError, TypeError, ValueError, AttributeError, RecursionError) as error:
        cause = f"it lacks {error}" if isinstance(error, KeyError) else str(error)
        message = f"is not valid CityJSON: {cause}. Check it with a validator, or export it again."
        raise InputError(Problem(source, message)) from None
    return layer_of(source, solids, others, crs, findings)


def _documents(text: str) -> Iterator[Json]:
    decoder, at = json.JSONDecoder(), 0
    while (gap := _BETWEEN.match(text, at)) and gap.end() < len(text):
        document, at = decoder.raw_decode(text, gap.end())
        yield document


def _solid(name: str, objects: Json, vertices: np.ndarray) -> Solid:
    solid = Solid({"id": name})
    family, seen = [objects[name]], {name}
    for thing in family:
        solid.inherit({k: v for k, v in (thing.get("attributes") or {}).items() if v is not None})
        children = [c for c in thing.get("children", []) if c in objects and c not in seen]
        seen.update(children)
        family += [objects[c] for c in children if objects[c]["type"] == "BuildingPart"]
    best = [
        max(shapes, key=_detail)
        for thing in family
        if (shapes := [g for g in thing.get("geometry") or [] if g["type"] in _DEPTH])
    ]
    # A building often has a coarse shape of its own beside its parts' detailed ones.
    level = min(2, int(max((float(geometry["lod"]) for geometry in best), default=0)))
    for geometry in best:
        if float(geometry["lod"]) >= level:
            semantics = geometry.get("semantics") or {}
            kinds = [surface["type"] for surface in semantics.get("surfaces", [])]
            depth = _DEPTH[geometry["type"]]
            for rings, value in _surfaces(geometry["boundaries"], semantics.get("values"), depth):
                solid.add_face("" if value is None else kinds[value], [vertices[r] for r in rings])
    return solid


def _detail(geometry: Json) -> tuple[bool, float]:
    """LoD2 has the roof planes without the windows and fittings of LoD3."""
    lod = float(geometry["lod"])
    return 2 <= lod < 3, lod


def _surfaces(boundaries: list, values: Any, depth: int) -> Iterator[tuple[list, int | None]]:
    if depth == 0:
        yield boundaries, values
        return
    for position, inner in enumerate(boundaries):
        yield from _surfaces(inner, values[position] if values else None, depth - 1)
