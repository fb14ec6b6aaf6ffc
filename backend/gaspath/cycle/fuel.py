"""Fuels: their heating value, and what burning a kilogram of one adds to the air."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

from gaspath.cycle.kernel import gas

LATENT_HEAT = 44.004e6  # Of water at 25 degC, J/kmol.


class Molecule(NamedTuple):
    """Atoms per molecule, and the lower heating value at 25 degC in MJ/kmol."""

    lhv: float
    carbon: float = 0
    hydrogen: float = 0
    oxygen: float = 0
    nitrogen: float = 0
    sulfur: float = 0
    argon: float = 0
    helium: float = 0


_ATOMIC_MASSES = Molecule(0, 12.011, 1.008, 15.999, 14.007, 32.06, 39.95, 4.0026)

MOLECULES = {
    "methane": Molecule(802.56, 1, 4),
    "ethane": Molecule(1428.64, 2, 6),
    "propane": Molecule(2043.14, 3, 8),
    "isobutane": Molecule(2648.16, 4, 10),
    "n_butane": Molecule(2657.36, 4, 10),
    "isopentane": Molecule(3264.73, 5, 12),
    "n_pentane": Molecule(3271.73, 5, 12),
    "hexane": Molecule(3886.6, 6, 14),
    "heptane": Molecule(4501.35, 7, 16),
    "octane": Molecule(5115.73, 8, 18),
    "nonane": Molecule(5730.9, 9, 20),
    "decane": Molecule(6345.7, 10, 22),
    "nitrogen": Molecule(0, nitrogen=2),
    "carbon_dioxide": Molecule(0, carbon=1, oxygen=2),
    "hydrogen": Molecule(241.82, hydrogen=2),
    "oxygen": Molecule(0, oxygen=2),
    "carbon_monoxide": Molecule(282.98, carbon=1, oxygen=1),
    "water": Molecule(0, hydrogen=2, oxygen=1),
    "hydrogen_sulfide": Molecule(518.0, hydrogen=2, sulfur=1),
    "helium": Molecule(0, helium=1),
    "argon": Molecule(0, argon=1),
}
_PIPELINE_GAS = {"methane": 0.93, "ethane": 0.04, "propane": 0.01, "nitrogen": 0.015, "carbon_dioxide": 0.005}
_DISTILLATE = Molecule(7195.0, 12, 23)


@dataclass(frozen=True)
class Fuel:
    """A fuel, per kilogram."""

    kind: str
    lhv: float
    products: gas.Gas
    stoichiometric_ratio: float  # The fuel that uses up the oxygen of a kilogram of dry air.
    assumed: bool  # Neither a heating value nor a composition was stated.


def make_fuel(
    kind: str, composition: Mapping[str, float] | None = None, lhv: float | None = None, hhv: float | None = None
) -> Fuel:
    """A fuel from whatever is known of it. Mole fractions are normalized; a stated heating value overrides theirs."""
    if composition:
        molecule = _blend(composition)
    elif kind == "liquid":
        molecule = _DISTILLATE
    else:
        molecule = _gas_with(lhv or 0.9 * hhv) if hhv else _gas_with(lhv) if lhv else _blend(_PIPELINE_GAS)
    amount = 1 / _molar_mass(molecule)
    water = molecule.hydrogen / 2
    oxygen = molecule.carbon + molecule.sulfur + water / 2 - molecule.oxygen / 2
    # Sulfur dioxide counts as carbon dioxide and helium as argon: their molar heat capacities are close.
    products = gas.total(
        (gas.CARBON_DIOXIDE, amount * (molecule.carbon + molecule.sulfur)),
        (gas.WATER, amount * water),
        (gas.NITROGEN, amount * molecule.nitrogen / 2),
        (gas.ARGON, amount * (molecule.argon + molecule.helium)),
        (gas.OXYGEN, -amount * oxygen),
    )
    lower = lhv or (hhv - amount * water * LATENT_HEAT if hhv else amount * molecule.lhv * 1e6)
    stoichiometric = gas.OXYGEN_IN_AIR / gas.AIR_MOLAR_MASS / max(amount * oxygen, 1e-9)
    return Fuel(kind, lower, products, stoichiometric, assumed=not (composition or lhv or hhv))


def _molar_mass(molecule: Molecule) -> float:
    return sum(atoms * mass for atoms, mass in zip(molecule, _ATOMIC_MASSES, strict=True))


def _blend(composition: Mapping[str, float]) -> Molecule:
    total = sum(composition.values())
    parts = [[share / total * value for value in MOLECULES[name]] for name, share in composition.items()]
    return Molecule(*map(sum, zip(*parts, strict=True)))


def _gas_with(lhv: float) -> Molecule:
    """Methane, with as much nitrogen or hydrogen as gives this heating value."""
    per_kilogram = {name: 1e6 * MOLECULES[name].lhv / _molar_mass(MOLECULES[name]) for name in MOLECULES}
    other = "nitrogen" if lhv < per_kilogram["methane"] else "hydrogen"
    share = min((lhv - per_kilogram["methane"]) / (per_kilogram[other] - per_kilogram["methane"]), 1.0)
    masses = {"methane": 1 - share, other: share}
    return _blend({name: mass / _molar_mass(MOLECULES[name]) for name, mass in masses.items()})
