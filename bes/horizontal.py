"""The simplification that all PV lies level and unshaded."""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from districts.solar import Panels, SolarPotential


def horizontal_yield(solar: SolarPotential, module: Panels) -> NDArray[np.float32]:
    """kW for each kWp of a level module under an open sky, in each hour."""
    return solar.horizontal_yield()


def horizontal_options(solar: SolarPotential, module: Panels, kwh_kwp: float) -> pd.DataFrame:
    """One level option for each roof, over the whole of its usable area."""
    on_roof = solar.surfaces["kind"][solar.options["surface"]].to_numpy() == "roof"
    return (
        solar.options[on_roof]
        .drop_duplicates("surface", ignore_index=True)
        .assign(
            layout="flush",
            tilt=0.0,
            surface_m2_per_kwp=1 / module.efficiency,
            yield_kwh_kwp=kwh_kwp,
            unshaded_kwh_kwp=kwh_kwp,
            row_loss=0.0,
            surroundings_loss=0.0,
        )
    )
