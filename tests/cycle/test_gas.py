"""Gas properties, humidity and fuels against Cantera and CoolProp."""

import math

import cantera as ct
import pytest

from gaspath.cycle.fuel import make_fuel
from gaspath.cycle.kernel import components, gas

AIR = {"N2": 0.78084, "O2": 0.20946, "Ar": 0.00934, "CO2": 0.00036}
FORMULAS = {"methane": "CH4", "ethane": "C2H6", "propane": "C3H8", "hydrogen": "H2", "nitrogen": "N2"}
FORMULAS |= {"carbon_monoxide": "CO", "carbon_dioxide": "CO2", "n_butane": "C4H10,n-butane"}
FUELS = [
    {"methane": 100},
    {"methane": 85, "ethane": 7, "propane": 3, "n_butane": 1, "nitrogen": 3, "carbon_dioxide": 1},
    {"methane": 70, "hydrogen": 30},
    {"hydrogen": 100},
    {"carbon_monoxide": 35, "hydrogen": 25, "nitrogen": 40},
]


@pytest.fixture(scope="module")
def reference():
    wanted = {*AIR, *FORMULAS.values(), "H2O"}
    return ct.Solution(
        thermo="ideal-gas", species=[s for s in ct.Species.list_from_file("nasa_gas.yaml") if s.name in wanted]
    )


def enthalpy_above_25(reference, temperature, composition):
    reference.TPX = 298.15, 101325, composition
    base = reference.enthalpy_mass
    reference.TP = temperature, 101325
    return reference.enthalpy_mass - base


def burn(reference, composition, fuel_air_ratio, air_temperature):
    """Cantera's complete, adiabatic combustion of a fuel at 25 degC. It leaves `reference` at the flame."""
    reference.TPX = air_temperature, 1e6, AIR
    air, air_enthalpy = reference.Y, reference.enthalpy_mass
    reference.TPX = 298.15, 1e6, {FORMULAS[name]: share for name, share in composition.items()}
    enthalpy = (air_enthalpy + fuel_air_ratio * reference.enthalpy_mass) / (1 + fuel_air_ratio)
    reference.TPY = 400, 1e6, air + fuel_air_ratio * reference.Y
    reference.equilibrate("TP")
    reference.HP = enthalpy, 1e6


@pytest.mark.parametrize("temperature", [230, 400, 700, 1000, 1500, 2000])
def test_dry_air_has_canteras_heat_capacity_and_enthalpy(reference, temperature):
    expected = enthalpy_above_25(reference, temperature, AIR)
    assert gas.enthalpy(gas.DRY_AIR, temperature) == pytest.approx(expected, rel=1e-3)
    assert gas.heat_capacity(gas.DRY_AIR, temperature) == pytest.approx(reference.cp_mass, rel=3e-3)


@pytest.mark.parametrize(("temperature", "ratio"), [(245, 30), (288, 12), (320, 3), (1500, 1 / 15), (1000, 1 / 3)])
def test_an_isentropic_change_ends_at_canteras_temperature(reference, temperature, ratio):
    reference.TPX = temperature, 1e5, AIR
    reference.SP = reference.s, 1e5 * ratio
    assert gas.isentropic_temperature(gas.DRY_AIR, temperature, math.log(ratio)) == pytest.approx(reference.T, abs=0.4)


@pytest.mark.parametrize(("temperature", "humidity"), [(278, 0.9), (288.15, 0.6), (318, 1.0)])
def test_humid_air_holds_the_vapour_that_coolprop_gives(reference, temperature, humidity):
    from CoolProp.CoolProp import PropsSI

    vapour = humidity * PropsSI("P", "T", temperature, "Q", 0, "Water") / 101325
    mixture = {name: share * (1 - vapour) for name, share in AIR.items()} | {"H2O": vapour}
    air = gas.humid_air(temperature, 101325, humidity)
    assert gas.enthalpy(air, 700) == pytest.approx(enthalpy_above_25(reference, 700, mixture), rel=5e-4)
    assert air.gas_constant == pytest.approx(ct.gas_constant / reference.mean_molecular_weight, rel=1e-4)


@pytest.mark.parametrize("composition", FUELS, ids=lambda fuel: "+".join(fuel))
def test_the_fuel_needed_for_a_firing_temperature_gives_that_flame_in_cantera(reference, composition):
    fuel = make_fuel("gas", composition)
    ratio = components.fuel_air_ratio(gas.DRY_AIR, gas.enthalpy(gas.DRY_AIR, 650), 1450, fuel.products, fuel.lhv)
    burn(reference, composition, ratio, 650)
    products = gas.burnt(gas.DRY_AIR, fuel.products, ratio)
    assert pytest.approx(1450, abs=0.5) == reference.T
    assert products.gas_constant == pytest.approx(ct.gas_constant / reference.mean_molecular_weight, rel=2e-4)
    assert gas.heat_capacity(products, 1450) == pytest.approx(reference.cp_mass, rel=2e-3)


def test_a_higher_heating_value_is_turned_into_the_published_lower_one():
    assert make_fuel("gas", {"methane": 100}, hhv=55.51e6).lhv == pytest.approx(50.03e6, rel=1e-3)
    assert make_fuel("liquid", hhv=45.6e6).lhv == pytest.approx(42.6e6, rel=5e-3)
