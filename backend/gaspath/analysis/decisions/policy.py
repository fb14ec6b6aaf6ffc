"""What the plant pays and earns, and how much wear it accepts."""

from typing import Annotated

from pydantic import BaseModel, ConfigDict, Field, field_validator

from gaspath.errors import unknown

# In clean units. A turbine's flow capacity may move either way, and its limit holds for both.
DEFAULT_LIMITS = {
    "compressor_efficiency": -3.0,
    "compressor_flow": -6.0,
    "turbine_efficiency": -3.0,
    "turbine_flow": 4.0,
    "power_turbine_efficiency": -3.0,
    "power_turbine_flow": 4.0,
    "recuperator_effectiveness": -5.0,
    "combustor_efficiency": -3.0,
    "combustor_pressure_loss": 50.0,
    "recuperator_pressure_loss": 50.0,
    "leakage": 3.0,
    "shaft_loss": 3.0,
    "T6_margin": 0.0,
    "dp_in_normalized": 2.0,
}
EITHER_WAY = ("turbine_flow", "power_turbine_flow")
# kg per GJ of lower heating value, for natural gas and for gas oil.
CO2_FACTORS = {"gas": 56.1, "liquid": 74.1}

Amount = Annotated[float, Field(ge=0, le=1e13, allow_inf_nan=False)]
Limit = Annotated[float, Field(ge=-500, le=500, allow_inf_nan=False)]


class Prices(BaseModel):
    """In the plant's currency. A price that is not given counts as unknown, not as zero."""

    model_config = ConfigDict(frozen=True, extra="forbid")

    fuel_price: Amount | None = Field(default=None, description="Per GJ of lower heating value.")
    power_value: Amount | None = Field(
        default=None, description="What one more MWh would earn, after paying for its fuel."
    )
    gas_value: Amount | None = Field(
        default=None, description="What moving one more tonne of gas would earn, after fuel."
    )
    co2_price: Amount | None = Field(default=None, description="Per tonne emitted.")
    co2_factor: Amount | None = Field(
        default=None, description="kg per GJ of fuel: by default that of gas or of gas oil."
    )
    wash_cost: Amount | None = Field(default=None, description="One wash, with the output lost while the unit stands.")
    filter_cost: Amount | None = Field(
        default=None, description="One change of filters, with the output lost meanwhile."
    )

    @property
    def known(self) -> bool:
        """Whether losses can be told in money."""
        return any(price is not None for price in (self.fuel_price, self.power_value, self.gas_value))

    def overridden(self, other: "Prices") -> "Prices":
        return self.model_copy(update=other.model_dump(exclude_none=True))


class Policy(BaseModel):
    """A unit's own prices, which stand in for the plant's, and its own limits, in clean units."""

    model_config = ConfigDict(frozen=True, extra="forbid")

    prices: Prices = Prices()
    limits: dict[str, Limit] = {}

    @field_validator("limits")
    @classmethod
    def _on_the_worn_side(cls, limits: dict[str, float]) -> dict[str, float]:
        for name, limit in limits.items():
            if name not in DEFAULT_LIMITS:
                raise unknown("limit", name, DEFAULT_LIMITS)
            healthy = healthy_level(name)
            if name != "T6_margin" and (limit - healthy) * (DEFAULT_LIMITS[name] - healthy) <= 0:
                side = "below" if DEFAULT_LIMITS[name] < healthy else "above"
                raise ValueError(f"the limit of {name} must lie {side} {healthy:g}, such as {DEFAULT_LIMITS[name]:g}.")
        return limits


def healthy_level(quantity: str) -> float:
    return 1.0 if quantity.endswith("_normalized") else 0.0
