"""A technology of the user's own, from the study to the report."""

import pytest

import bes
from bes.report.assumptions import unit_prices
from tests.bes import street


class Boiler(bes.Technology):
    """It burns free wood, and has only its name in common with the built-in one."""

    def add_to(self, model, name):
        unit = self.add_unit(model, name, 1000 + 0 * model.inputs["floor_area_m2"])
        heat_kw = model.add_flow(f"{name}_heat_kw")
        model.require(f"{name}_power", heat_kw - unit.size <= 0)
        model.supply_heat(f"{name}_heat_kw", heat_kw)


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    return street.load(street.write(tmp_path_factory.mktemp("street")), [], {"clustering.days": 2})


@pytest.fixture(scope="module")
def result(study):
    own = {"wood": Boiler(fixed_cost=1234, variable_cost=56, life_years=25)}
    return bes.run(study, technologies=own, workers=1)


def test_the_audit_does_not_take_it_for_its_namesake(result):
    price = 1234 + 56 * result.buildings["wood_kw"].item()
    assert result.summary["capex"] == pytest.approx(price * 0.02 / (1 - 1.02**-25))
    assert result.summary["gas_kwh"] == 0


def test_the_report_states_its_prices_and_those_of_the_reference(result):
    assert unit_prices(result).rows == [
        ["Wood, kW", "optional", "1,234", "56", "25", "0", "0"],
        ["Gas boiler, kW", "never", "5,000", "200", "20", "500", "10"],
    ]


@pytest.mark.parametrize("command", [bes.run, bes.evaluate])
def test_a_building_that_it_names_must_exist(study, command):
    own = {"wood": Boiler(buildings={"a": {"max_size": 1}})}
    with pytest.raises(bes.InputError, match=r"wood\.buildings.*\s+there is no building a\."):
        command(study, technologies=own, workers=1)
