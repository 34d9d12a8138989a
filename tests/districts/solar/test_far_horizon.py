import json

import numpy as np
import pytest

from districts import InputError
from districts.findings import Findings
from districts.solar.far_horizon import read_far_horizon

FROM_SOUTH = [(-180, 0), (-90, 18), (0, 0), (90, 0), (180, 0)]
HILL_IN_THE_EAST = {
    "plain.csv": "azimuth,elevation\n0,0\n90,18\n180,0\n270,0\n",
    "spreadsheet.csv": "Elevation (°);Azimuth (°)\n0,0;270\n18,0;90\n0,0;180\n0,0;360\n",
    "pvgis.csv": "Latitude (deg.): 45\n\nA\t\tH_hor\t\tA_sun(w)\n"
    + "".join(f"{a}\t\t{h}\t\t0\n" for a, h in FROM_SOUTH)
    + "\nA: Azimuth (0 = S, 90 = W, -90 = E) (degree)\n",
    "pvgis.json": json.dumps(
        {"outputs": {"horizon_profile": [{"A": a, "H_hor": h} for a, h in FROM_SOUTH]}}
    ),
}


def read(folder, name, text):
    (folder / name).write_text(text, encoding="utf-8")
    return read_far_horizon(folder / name, Findings())


@pytest.mark.parametrize("name", HILL_IN_THE_EAST)
def test_every_form_puts_the_hill_in_the_east(tmp_path, name):
    horizon = read(tmp_path, name, HILL_IN_THE_EAST[name])
    assert horizon[[0, 29, 30, 90]] == pytest.approx([0.3, 17.7, 17.7, 0])


def test_pvlibs_table_of_a_pvgis_horizon(shared):
    horizon = read_far_horizon(shared / "data/weather/pvgis_horizon.csv", Findings())
    assert horizon[0] == pytest.approx(np.interp(1.5, [0, 7.5], [9.9, 13]))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("azimuth,elevation\n0,1\n90,\n180,1\n270,1\n", "row 3: a value is missing"),
        ("azimuth,elevation\n-90,1\n0,1\n90,1\n180,1\n", "row 2: .* add 180"),
        ("azimuth,elevation\n0,1\n90,850\n180,1\n270,1\n", "row 3: .* degrees"),
        ("azimuth,elevation\n90,1\n180,1\n270,1\n", "180 degrees after azimuth 270"),
        ("azimuth,elevation\n", "h.csv"),
        ("x,y\n0,1\n", "Name two of them azimuth"),
        ('{"outputs": {}}', "not a whole PVGIS horizon"),
        ('{"outputs": {"horizon_profile": []}}', "not a whole PVGIS horizon"),
    ],
)
def test_a_faulty_horizon_is_refused(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, "h.csv", text)
