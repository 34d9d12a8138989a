"""One HTML file that holds its charts, its data and the library that draws them."""

import hashlib
import json
from collections.abc import Collection
from dataclasses import dataclass, replace
from importlib.metadata import version
from importlib.resources import files
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import shapely

from bes.report.design import design_parts, site_parts
from bes.report.markup import asset, render
from bes.report.overview import Overview
from bes.results.design import Design, load_design, scene_of
from districts.findings import InputError

# With plotly's 5 MB, and a third more for a mail's encoding, the file stays under 20 MB.
_MOST_DATA_BYTES = 9_000_000
_SCRIPTS = ("charts.js", "plan.js", "solid.js", "page.js")


@dataclass(frozen=True)
class Drawing:
    """One design's parts as JSON, its texts, and a digest of its site, with parts if it is new."""

    parts: dict[str, str]
    texts: dict[str, str]
    site: bytes
    site_parts: dict[str, str] | None


def draw(result: Design, known_sites: Collection[bytes] = ()) -> Drawing:
    parts = design_parts(result)
    texts = {k.removeprefix("html:"): v for k, v in parts.items() if k.startswith("html:")}
    site = _site_of(result)
    own = None if site in known_sites else _as_json(site_parts(result))
    return Drawing(_as_json(parts), texts, site, own)


class Drawings:
    """Those of designs that were drawn while they were in memory, about as many as a page holds."""

    def __init__(self) -> None:
        self.by_folder: dict[Path, Drawing] = {}
        self.sites: dict[bytes, dict[str, str] | None] = {}
        self._size = 0

    @property
    def has_room(self) -> bool:
        return self._size <= _MOST_DATA_BYTES

    def keep(self, folder: Path, drawing: Drawing) -> None:
        """One that has no parts of its site gets those of an earlier one."""
        self._size += sum(map(len, (drawing.parts | (drawing.site_parts or {})).values()))
        site = self.sites.setdefault(drawing.site, drawing.site_parts)
        self.by_folder[folder] = replace(drawing, site_parts=site)


class _Parts:
    """The designs' parts as JSON. One that several designs share is kept once."""

    def __init__(self) -> None:
        self.places: dict[str, int] = {}
        self.size = 0
        self.sites: dict[bytes, dict[str, int]] = {}

    def add_design(self, drawing: Drawing) -> tuple[dict[str, int], dict[str, str]]:
        """The place of each of its parts, and its texts."""
        if drawing.site not in self.sites:
            assert drawing.site_parts is not None
            self.sites[drawing.site] = self._add(drawing.site_parts)
        return self.sites[drawing.site] | self._add(drawing.parts), drawing.texts

    def _add(self, parts: dict[str, str]) -> dict[str, int]:
        for text in parts.values():
            if text not in self.places:
                self.places[text] = len(self.places)
                self.size += len(text)
        return {name: self.places[text] for name, text in parts.items()}


def run_page(result: Design, title: str | None = None) -> str:
    parts = _Parts()
    places, texts = parts.add_design(draw(result))
    data = {"designs": {"0": {"name": "", "parts": places}}, "first": "0", "overview": []}
    return _page(title or "Energy design of the district", None, texts, data, parts)


def comparison_page(
    overview: Overview, title: str | None = None, drawings: Drawings | None = None
) -> str:
    """Designs beyond the size that can be mailed keep their row, and lose their details."""
    parts, designs, drawings = _Parts(), {}, drawings or Drawings()
    first: tuple[str, dict[str, str]] | None = None
    for label, row in _most_telling_first(overview.designs).iterrows():
        design = designs[str(label)] = {"name": row["name"]}
        command = f"bes report {row['folder']}"
        if parts.size > _MOST_DATA_BYTES:
            design["absent"] = (
                f"Its details are left out to keep this file small. `{command}` shows them."
            )
            continue
        folder = overview.folder / row["folder"]
        try:
            drawing = drawings.by_folder.get(folder) or draw(load_design(folder), parts.sites)
        except InputError:
            design["absent"] = f"Its result in {row['folder']} is missing or cannot be read."
            continue
        design["parts"], texts = parts.add_design(drawing)
        first = first or (str(label), texts)
    shown, texts = first or (None, {})
    data = {"designs": designs, "first": shown, "overview": list(overview.charts.values())}
    title = (
        title or {"sweep": "Trade-offs", "batch": "Scenarios"}[overview.kind] + " for the district"
    )
    return _page(title, overview, texts, data, parts)


def _most_telling_first(designs: pd.DataFrame) -> pd.DataFrame:
    """The cheapest, then each case's cheapest and its ends, then the rest."""
    if designs.empty:
        return designs
    cases = designs.groupby(designs.get("case", np.zeros(len(designs))), sort=False)
    telling = [designs["totex"].idxmin(), *cases["totex"].idxmin()]
    ends = [*cases.head(1).index, *cases.tail(1).index]
    return designs.loc[list(dict.fromkeys([*telling, *ends, *designs.index]))]


def _page(
    title: str,
    overview: Overview | None,
    texts: dict[str, str],
    data: dict[str, Any],
    parts: _Parts,
) -> str:
    return render(
        "page",
        title=title,
        overview=overview,
        first=data["designs"].get(data["first"], {}).get("name"),
        texts=texts,
        version=version("district-bes"),
        style=asset("report.css"),
        data=_json(data),
        parts=f"[{','.join(parts.places)}]",
        plotly=files("plotly").joinpath("package_data/plotly.min.js").read_text(encoding="utf-8"),
        script="\n".join(map(asset, _SCRIPTS)),
    )


def _as_json(parts: dict[str, Any]) -> dict[str, str]:
    return {name: _json(part) for name, part in parts.items()}


def _json(value: Any) -> str:
    """Without a "<", so that no text can end the element that it stands in."""
    text = json.dumps(
        value, separators=(",", ":"), ensure_ascii=False, allow_nan=False, default=np.ndarray.tolist
    )
    return text.replace("<", "\\u003c")


def _site_of(result: Design) -> bytes:
    scene, digest = scene_of(result), hashlib.sha256()
    for layer in (scene.footprints, scene.context, scene.exposure):
        digest.update(shapely.get_coordinates(layer.geometry.to_numpy()).tobytes())
        numbers = layer.filter(["height_m", "ground_m", "top_m", "azimuth"])
        digest.update(pd.util.hash_pandas_object(numbers).to_numpy().tobytes())
    for name in ("sky_diffuse_kwh_m2", "sky_sun_kwh_m2"):
        digest.update(result.data[name].values.tobytes())
    return digest.digest()
