"""The public history of five gas compressors, and CoolProp as the reference for their gas."""

import pandas as pd

PUBLISHED_EFFICIENCY = {"A": 0.748, "B": 0.776, "C": 0.767, "D": 0.746, "E": 0.747}
_TAGS = {
    "suction temperature": ("Tc1", 1, 273.15),
    "discharge temperature": ("Tc2", 1, 273.15),
    "suction pressure": ("pc1", 1e3, 101325),
    "discharge pressure": ("pc2", 1e3, 101325),
    "suction volume flow": ("Vc", 1 / 3600, 0),
    "speed": ("Nc", 1, 0),
}
_CURVE_GAS = {
    "methane": 92.11, "ethane": 4.94, "propane": 1.71, "isobutane": 0.24, "n_butane": 0.30, "isopentane": 0.04,
    "n_pentane": 0.03, "hexane": 0.01, "nitrogen": 0.40, "carbon_dioxide": 0.22,
}  # fmt: skip
_FLUIDS = {"n_butane": "n-Butane", "n_pentane": "n-Pentane", "carbon_dioxide": "CO2", "isobutane": "IsoButane"}


def plant_readings(folder, letter):
    history = pd.read_csv(folder / "UTGCA_1231_A_12h.csv").apply(pd.to_numeric, errors="coerce")
    columns = {}
    for tag in pd.read_csv(folder / "tags.csv").itertuples():
        if tag.compressor == "all":
            columns["gas_" + tag.quantity.replace("-", "_").replace(" ", "_")] = history[tag.tag] / 100
        elif tag.compressor == letter:
            name, scale, offset = _TAGS[tag.quantity]
            columns[name] = history[tag.tag] * scale + offset
    return pd.DataFrame(columns)


def plant_compressor(folder):
    from gaspath.cycle.driven_table import parse_driven

    head = pd.read_csv(folder / "curve_head.csv").to_numpy()
    efficiency = pd.read_csv(folder / "curve_efficiency.csv").to_numpy() * [1, 1, 100]
    curves = {"pc1": "3876 kPa", "Tc1": "11 degC", "gas": _CURVE_GAS, "flow_unit": "kg/h"}
    return parse_driven({"curves": curves | {"head": head.tolist(), "efficiency": efficiency.tolist()}})


def coolprop_state(gas, pressure, temperature):
    import CoolProp

    shares = {_FLUIDS.get(name, name.capitalize()): share for name, share in gas.items() if share > 0}
    state = CoolProp.AbstractState("HEOS", "&".join(shares))
    state.set_mole_fractions([share / sum(shares.values()) for share in shares.values()])
    state.specify_phase(CoolProp.iphase_gas)
    state.update(CoolProp.PT_INPUTS, pressure, temperature)
    return state


def coolprop_rise(readings):
    """The enthalpy rise of one set with a logged composition."""
    gas = {name.removeprefix("gas_"): share for name, share in readings.filter(like="gas_").items()}
    suction, discharge = (
        coolprop_state(gas, readings.pc1, readings.Tc1),
        coolprop_state(gas, readings.pc2, readings.Tc2),
    )
    return discharge.hmass() - suction.hmass()
