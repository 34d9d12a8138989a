import pytest

from bes.study.loading import load_study, parse_changes
from districts import InputError

CLEAN = """[district]
buildings = "data/Zürich.gpkg"
weather = "data/new.epw"
default_roof = "gabled"

[district.select.where]
USAGE1 = "Résidentiel"

[grid]
buy = 0.3
metering = "building"
"""


@pytest.fixture
def load(tmp_path):
    (tmp_path / "data").mkdir()
    for name in ("Zürich.gpkg", "new.epw"):
        (tmp_path / "data" / name).touch()

    def from_text(text, encoding="utf-8", changes=None):
        (tmp_path / "study.toml").write_bytes(text.encode(encoding))
        return load_study(tmp_path / "study.toml", changes)

    return from_text


def test_the_values_of_a_clean_study(load, tmp_path):
    study = load(CLEAN)
    assert study.district.buildings == tmp_path / "data" / "Zürich.gpkg"
    assert study.district.select.where == {"USAGE1": ("Résidentiel",)}
    assert (study.grid.buy, study.grid.metering) == (0.3, "building")


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
@pytest.mark.parametrize("line_end", ["\r\n", "\r"])
def test_encodings_and_line_ends(load, encoding, line_end):
    assert load(CLEAN.replace("\n", line_end), encoding) == load(CLEAN)


@pytest.mark.parametrize(
    ("clean", "typed"),
    [
        ("/", "\\"),
        ("/", "\\\\"),
        ("[grid]", "[GRID]"),
        ("[district", "[District"),
        ("buy", "Buy"),
        ('"building"', '"Building"'),
        ('"gabled"', "“gabled”"),
        ("0.3", "0,3"),
        ("0.3", '"0.3"'),
        ("0.3", "0,300  # per kWh"),
        (" = ", "\N{NO-BREAK SPACE}= "),
    ],
)
def test_slips_that_can_mean_only_one_thing(load, clean, typed):
    assert load(CLEAN.replace(clean, typed)) == load(CLEAN)


@pytest.mark.parametrize(
    ("clean", "typed", "cause"),
    [
        ("buy = 0.3", "export_limit_kw = 1,250", r"line 10.*1,250"),
        ("buy = 0.3", "buy = 0.3\nBuy = 0.4", "grid.Buy: unknown key"),
        ("buy = 0.3", 'export_reference = "potental"', 'potental.*"installed", "potential" or'),
        ("buy", "by", "Did you mean buy"),
        ("[district]", "My study\n[district]", "line 1.*My study"),
        ("data/new.epw", "https://example.org/new.epw", "is a URL"),
        ("new.epw", "old.epw", "there is no file"),
        ("[district]", "format_version = 99\n[district]", "Upgrade"),
    ],
)
def test_what_is_unclear_is_refused(load, clean, typed, cause):
    with pytest.raises(InputError, match=cause):
        load(CLEAN.replace(clean, typed))


@pytest.mark.parametrize(
    ("typed", "meant"),
    [
        ("Potential", "potential"),
        (r"runs\base", "runs/base"),
        (r".\runs\base", "runs/base"),
        (r"runs\old", "runs/old"),
        (r"runs\Usual", "runs/Usual"),
        ("runs\\base\\", "runs/base"),
    ],
)
def test_an_export_reference_as_it_is_typed(load, tmp_path, typed, meant):
    if "/" in meant:
        (meant := tmp_path / meant).mkdir(parents=True)
    assert load(f'{CLEAN}export_reference = "{typed}"\n').grid.export_reference == meant


def test_accounts_may_be_in_capitals(load):
    goal = load(CLEAN + '[goal]\nminimise = "GWP"\nlimits.CAPEX = 9\n').goal
    assert (goal.minimise, goal.limits) == ("gwp", {"capex": 9})


def test_changes_replace_keys_in_any_case(load):
    changes = parse_changes(["grid.buy=0,4", "district.select.ids=007", "district.crs=2056"])
    study = load(CLEAN.replace("[grid]", "[Grid]"), changes=changes)
    assert (study.grid.buy, study.grid.metering) == (0.4, "building")
    assert (study.district.select.ids, study.district.crs) == (("007",), "2056")


def test_a_change_reaches_into_a_bare_path(load):
    study = load(CLEAN, changes={"district.weather.timezone": "UTC"})
    assert (study.district.weather.file.name, study.district.weather.timezone) == ("new.epw", "UTC")


def test_a_missing_study_says_how_to_get_one(tmp_path):
    with pytest.raises(InputError, match="bes init"):
        load_study(tmp_path)


def test_a_folder_is_found_however_its_accents_are_stored(load, tmp_path):
    load(CLEAN)
    (tmp_path / "Gene\u0300ve").mkdir()
    (tmp_path / "Gene\u0300ve" / "study.toml").write_text(CLEAN.replace("data", "../data"), "utf-8")
    assert load_study(tmp_path / "Gen\u00e8ve").grid.buy == 0.3
