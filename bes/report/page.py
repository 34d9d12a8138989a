"""One HTML file that holds its charts, its data and the library that draws them."""

import hashlib
import json
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, partial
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
    """One design's parts as JSON, its texts, and a digest of the site that it stands on."""

    parts: dict[str, str]
    texts: dict[str, str]
    site: bytes


def draw(result: Design) -> Drawing:
    parts = design_parts(result)
    texts = {k.removeprefix("html:"): v for k, v in parts.items() if k.startswith("html:")}
    return Drawing({name: _json(part) for name, part in parts.items()}, texts, _site_of(result))


class Drawings:
    """Those of designs that were drawn while they were in memory, about as many as a page holds."""

    def __init__(self) -> None:
        self.by_folder: dict[Path, Drawing] = {}
        self._size = 0

    @property
    def has_room(self) -> bool:
        return self._size <= _MOST_DATA_BYTES

    def keep(self, folder: Path, drawing: Drawing) -> None:
        self.by_folder[folder] = drawing
        self._size += sum(map(len, drawing.parts.values()))


class _Parts:
    """The designs' parts as JSON. One that several designs share is kept once."""

    def __init__(self) -> None:
        self.places: dict[str, int] = {}
        self.size = 0
        self._sites: dict[bytes, dict[str, int]] = {}

    def add_design(
        self, load: Callable[[], Design], drawing: Drawing | None = None
    ) -> tuple[dict[str, int], dict[str, str]]:
        """The place of each of its parts, and its texts."""
        load = cache(load)
        drawing = drawing or draw(load())
        if drawing.site not in self._sites:
            site = {name: _json(part) for name, part in site_parts(load()).items()}
            self._sites[drawing.site] = self._add(site)
        return self._sites[drawing.site] | self._add(drawing.parts), drawing.texts

    def _add(self, parts: dict[str, str]) -> dict[str, int]:
        for text in parts.values():
            if text not in self.places:
                self.places[text] = len(self.places)
                self.size += len(text)
        return {name: self.places[text] for name, text in parts.items()}


def run_page(result: Design, title: str | None = None) -> str:
    parts = _Parts()
    places, texts = parts.add_design(lambda: result)
    data = {"designs": {"0": {"name": "", "parts": places}}, "first": "0", "overview": []}
    return _page(title or "Energy design of the district", None, texts, data, parts)


def comparison_page(
    overview: Overview, title: str | None = None, drawings: Drawings | None = None
) -> str:
    """Designs beyond the size that can be mailed keep their row, and lose their details."""
    parts, designs = _Parts(), {}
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
        drawing = drawings.by_folder.get(folder) if drawings else None
        try:
            design["parts"], texts = parts.add_design(partial(load_design, folder), drawing)
        except InputError:
            design["absent"] = f"Its result in {row['folder']} is missing or cannot be read."
            continue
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
