"""Pictures of the sky, of a surface's shade and of yield by orientation, as plotly figures."""

from typing import TYPE_CHECKING, Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

from skydome.dome import AZIMUTHS, CELL_HEIGHT, CELL_WIDTH, ELEVATIONS, PATCHES
from skydome.mask import ShadingMask
from skydome.sky import CumulativeSky, Sky

if TYPE_CHECKING:
    from plotly.graph_objects import Figure

_COMPASS = ("N", "NE", "E", "SE", "S", "SW", "W", "NW")


def plot_dome(
    sky: CumulativeSky | Sky, light: Literal["total", "diffuse", "beam"] = "total"
) -> "Figure":
    """Draw the 145 patches as on a map: north is up, east is right and the zenith in the middle."""
    if isinstance(sky, Sky):
        sky = sky.cumulative()
    diffuse, beam = sky.diffuse_kwh_m2, sky.beam_kwh_m2
    choices = {"total": diffuse + beam, "diffuse": diffuse, "beam": beam}
    if light not in choices:
        raise ValueError(f"light must be one of {', '.join(choices)}, not {light!r}")
    # Patches differ in size, so only their light for each steradian compares.
    radiance = choices[light] / PATCHES.solid_angle_sr

    import plotly.graph_objects as go

    bars = go.Barpolar(
        base=90 - PATCHES.top,
        r=PATCHES.top - PATCHES.bottom,
        theta=PATCHES.azimuth,
        width=PATCHES.width,
        customdata=np.column_stack([PATCHES.elevation, radiance]),
        hovertemplate="azimuth %{theta}, elevation %{customdata[0]}°<br>"
        "%{customdata[1]:.0f} kWh/m²sr<extra></extra>",
        marker={
            "color": radiance,
            "cmin": 0,
            "cmax": radiance.max(),
            "colorscale": "Inferno",
            "colorbar": {"title": "kWh/m²sr"},
            "line": {"width": 0.5, "color": "white"},
        },
    )
    around = {"tickvals": np.arange(0, 360, 45), "ticktext": _COMPASS}
    polar = {
        "angularaxis": {"rotation": 90, "direction": "clockwise", **around},
        "radialaxis": {"range": [0, 90], "visible": False},
        "barmode": "overlay",
    }
    return go.Figure(bars, {"title": f"Cumulative sky, {light} light", "polar": polar})


def plot_mask(mask: ShadingMask, sky: Sky | None = None) -> "Figure":
    """Draw one surface's mask as a panorama, with the positions of the sun if a sky is given."""
    if len(mask) != 1:
        raise ValueError(f"the mask has {len(mask)} surfaces: choose one, as in mask[0]")

    import plotly.graph_objects as go

    shade = go.Heatmap(
        x0=AZIMUTHS[0],
        dx=CELL_WIDTH,
        y0=ELEVATIONS[0],
        dy=CELL_HEIGHT,
        z=100 * mask.open_share[0],
        zmin=0,
        zmax=100,
        colorscale=[[0, "#39424e"], [1, "#e3f1fc"]],
        colorbar={"title": "Open, %"},
        hovertemplate="azimuth %{x}°, elevation %{y}°<br>%{z:.0f} % open<extra></extra>",
    )
    figure = go.Figure(shade, _axes("Shading mask", "Elevation, °"))
    figure.update_layout(xaxis_range=[0, 360], yaxis_range=[0, 90])
    if sky is not None:
        up = sky.sun_elevation > 0
        figure.add_scatter(
            x=sky.sun_azimuth[up],
            y=sky.sun_elevation[up],
            mode="markers",
            marker={"size": 2, "color": "#e08a00"},
            name="sun",
            hoverinfo="skip",
        )
    return figure


def plot_orientations(
    tilts: ArrayLike, azimuths: ArrayLike, values: ArrayLike, unit: str = "kWh/m²"
) -> "Figure":
    """Draw contours of yield or irradiation, given as (tilts, azimuths), and mark the best."""
    tilt, azimuth = np.ravel(tilts), np.ravel(azimuths)
    grid: NDArray[np.float64] = np.asarray(values, np.float64)
    if grid.shape != (len(tilt), len(azimuth)):
        raise ValueError(
            f"values must have shape (tilts, azimuths) = {len(tilt), len(azimuth)}, "
            f"not {grid.shape}"
        )

    import plotly.graph_objects as go

    contours = go.Contour(
        x=azimuth,
        y=tilt,
        z=grid,
        colorscale="YlOrRd",
        colorbar={"title": unit},
        contours={"showlabels": True},
        line={"width": 0.5},
    )
    row, column = np.unravel_index(np.nanargmax(grid), grid.shape)
    best = go.Scatter(
        x=[azimuth[column]],
        y=[tilt[row]],
        mode="markers",
        marker={"color": "white", "size": 10, "line": {"width": 1}},
        name="best",
    )
    angles = f"tilt {tilt[row]:g}°, azimuth {azimuth[column]:g}°"
    title = f"Best: {grid[row, column]:,.0f} {unit} at {angles}"
    figure = go.Figure([contours, best], _axes(title, "Tilt, °"))
    return figure.update_layout(
        xaxis_range=[azimuth.min(), azimuth.max()], yaxis_range=[tilt.min(), tilt.max()]
    )


def _axes(title: str, vertical: str) -> dict[str, object]:
    ticks = range(-180, 361, 45)
    names = [f"{_COMPASS[tick // 45 % 8]} {tick % 360}°" for tick in ticks]
    return {
        "title": title,
        "showlegend": False,
        "xaxis": {"title": "Azimuth", "tickvals": list(ticks), "ticktext": names},
        "yaxis": {"title": vertical},
    }
