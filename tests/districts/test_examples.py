import tomllib

import pandas as pd
import pytest

from districts import DistrictFiles, InputError, read_district
from districts.examples import write_example


def test_the_example_reads_back_as_it_was_drawn(tmp_path):
    study = tomllib.loads(write_example(tmp_path).read_text())
    files = DistrictFiles.model_validate(study["district"], context={"folder": tmp_path})
    district = read_district(files)
    buildings, table = district.buildings, pd.read_csv(tmp_path / "buildings.csv", index_col="id")
    assert len(buildings) == 31
    assert buildings["use"].to_dict() == table["use"].to_dict()
    assert buildings["height_m"].tolist() == pytest.approx(table["eaves_height_m"].tolist())
    assert buildings.loc["main-1", "footprint_m2"] == pytest.approx(11 * 9, rel=1e-4)
    roof = district.roofs.query("building == 'main-1'")
    assert sorted(roof["azimuth"]) == pytest.approx([0, 180])
    assert roof["tilt"].tolist() == pytest.approx([42, 42])
    assert not [note for note in district.notes if note.kind == "warning"]


def test_no_file_is_overwritten(tmp_path):
    (tmp_path / "buildings.csv").write_text("mine")
    with pytest.raises(InputError, match=r"already holds buildings\.csv"):
        write_example(tmp_path)
    assert [file.read_text() for file in tmp_path.iterdir()] == ["mine"]


def test_an_unknown_example_lists_the_known(tmp_path):
    with pytest.raises(InputError, match="Choose from: district"):
        write_example(tmp_path, "castle")
