"""Net power, efficiencies, heat rate and turbine inlet temperature: as they are, over nominal, and at ISO."""

from collections.abc import Mapping

import numpy as np

from gaspath.analysis.production import ISO
from gaspath.analysis.sets import Sets
from gaspath.analysis.windows import Floats
from gaspath.cycle import Unit


def overall_figures(unit: Unit, readings: Sets, state: Sets, to_iso: Mapping[str, Floats]) -> dict[str, Floats]:
    """Each figure from the readings where they hold it, and else from the model's `state`, which may be empty.

    `to_iso` holds the model's factors for `P_net`, `efficiency` and `T4`. Without them the similarity laws serve.
    """

    def best(name: str) -> Floats:
        read = readings[name]
        return np.where(np.isnan(read), state[name], read)

    shaft = state["P"]
    generator = np.nan_to_num(state["Pe"] / np.where(shaft > 0, shaft, np.nan), nan=1.0)
    net = np.where(np.isnan(readings["Pe"]), best("P") * generator, readings["Pe"])
    heat = np.where(best("Mf") > 0, best("Mf") * unit.fuel.lhv, np.nan)
    theta, delta = readings["T1"] / ISO["T1"], readings["pa"] / ISO["pa"]
    factors = to_iso or {"P_net": 1 / (delta * np.sqrt(theta)), "efficiency": np.ones(len(net)), "T4": 1 / theta}
    design = unit.design
    nominal_efficiency = design.get("efficiency", np.nan)
    table = {
        "P_net": (net, design.get("Pe", np.nan), factors["P_net"]),
        "efficiency": (net / heat, nominal_efficiency, factors["efficiency"]),
        "heat_rate": (heat / np.where(net > 0, net, np.nan), 1 / nominal_efficiency, 1 / factors["efficiency"]),
        "T4": (np.where(np.isnan(state["T4"]), readings["T4"], state["T4"]), design.get("T4", np.nan), factors["T4"]),
    }
    figures: dict[str, Floats] = {}
    for name, (value, nominal, factor) in table.items():
        figures |= {name: value, f"{name}_nominal": value / nominal, f"{name}_iso": value * factor}
    figures |= {"thermal_efficiency": best("Q") / heat, "total_efficiency": (net + best("Q")) / heat}
    return {name: values for name, values in figures.items() if not np.isnan(values).all()}
