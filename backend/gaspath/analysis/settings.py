"""A unit's calculation settings. Values are in the units that their titles name."""

from collections.abc import Mapping
from typing import Annotated, Any, Literal, TypeVar

from pydantic import BaseModel, ConfigDict, Field, ValidationError, field_validator

from gaspath.cycle import Unit
from gaspath.errors import InputError, unknown
from gaspath.quantities import CATALOGUE, INDICES, READINGS
from gaspath.quantities.units import parse_value, split_value

Model = TypeVar("Model", bound=BaseModel)
FaultSize = Annotated[float, Field(ge=-20, le=20)]

# Each fault's component, and its changes of flow and of efficiency in percent.
FAULTS = {
    "compressor_fouling": ("compressor", (-5.0, -2.0)),
    "compressor_damage": ("compressor", (0.0, -4.0)),
    "turbine_damage": ("turbine", (0.0, -4.0)),
    "turbine_erosion": ("turbine", (4.0, -2.0)),
    "power_turbine_erosion": ("power_turbine", (4.0, -2.0)),
}
_FAULT_SIZES = {name: sizes for name, (_, sizes) in FAULTS.items()}


class Settings(BaseModel):
    """How a unit's readings are judged and trended."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    indices: tuple[str, ...] = Field(
        default=(),
        title="Health indices",
        description="The indices to estimate. Leave empty to use those that each set's sensors support.",
        json_schema_extra={"items": {"type": "string", "enum": list(INDICES)}},
    )
    weights: dict[str, Annotated[float, Field(ge=0, le=1000)]] = Field(
        default={},
        title="Weights",
        description="A factor on a measurement's weight in the health indices. 0 leaves it out of them.",
    )
    sensors: dict[str, str] = Field(
        default={},
        title="Sensor accuracy",
        description='Standard uncertainties, such as "0.25 %" or "1.5 K". They replace those of the unit file.',
    )
    bands: bool = Field(default=True, title="Acceptability bands", description="Judge each set by the two bands.")
    faults: dict[str, tuple[FaultSize, FaultSize]] = Field(
        default=_FAULT_SIZES,
        title="Faults behind the fault band, %",
        description="The change of flow and of efficiency in each sudden fault that the fault band leaves room for.",
    )
    test: Literal["none", "thompson", "grubbs", "chauvenet", "drifting"] = Field(
        default="none", title="Statistical test", description="An outlier test, used alone or with the bands."
    )
    test_mode: Literal["offline", "online"] = Field(
        default="offline",
        title="Test mode",
        description="Offline compares a set with those before and after it; online, only with those before.",
    )
    significance: Literal[1, 2, 5] = Field(
        default=5, title="Significance, %", description="Of the statistical test. A lower one rejects fewer sets."
    )
    trend_window: float = Field(
        default=20,
        ge=1,
        le=180,
        title="Trend window, days",
        description="How far a trend looks each way. Longer is smoother; a weekly log needs about 90.",
    )
    trend_spacing: int = Field(
        default=60,
        ge=1,
        le=1440,
        title="Trend spacing, minutes",
        description="Trends are drawn through one set in each such interval. Every set is still judged.",
    )
    change_threshold: float = Field(
        default=5.5,
        ge=3,
        le=50,
        title="Change threshold, standard errors",
        description="How sure a step must be before it is announced.",
    )
    smallest_change: float = Field(
        default=0.5,
        ge=0.05,
        le=20,
        title="Smallest change, %",
        description="Smaller steps in a normalized value or an index are not announced.",
    )
    smallest_filter_change: float = Field(
        default=12,
        ge=1,
        le=100,
        title="Smallest filter change, %",
        description="Smaller steps in the inlet filter's pressure loss are not announced.",
    )
    steady_load: float = Field(
        default=5,
        ge=0.5,
        le=100,
        title="Steady load, %",
        description="A set is unsteady when the load has moved by more than this within ten minutes.",
    )

    @property
    def step_window(self) -> float:
        """The days compared on each side of a possible step."""
        return 0.6 * self.trend_window

    @field_validator("indices")
    @classmethod
    def _known_indices(cls, names: tuple[str, ...]) -> tuple[str, ...]:
        _check_names("index", names, INDICES)
        return tuple(dict.fromkeys(names))

    @field_validator("weights")
    @classmethod
    def _known_weights(cls, weights: dict[str, float]) -> dict[str, float]:
        _check_names("quantity", weights, READINGS)
        return weights

    @field_validator("sensors")
    @classmethod
    def _readable_sensors(cls, sensors: dict[str, str]) -> dict[str, str]:
        _check_names("quantity", sensors, READINGS)
        for name, text in sensors.items():
            number, symbol = split_value(text, name)
            if symbol != "%":
                parse_value(text, CATALOGUE[name].measure.difference(), name)
            if not number > 0:
                raise ValueError(f"the uncertainty of {name} must be above zero")
        return sensors

    @field_validator("faults")
    @classmethod
    def _known_faults(cls, faults: dict[str, tuple[float, float]]) -> dict[str, tuple[float, float]]:
        _check_names("fault", faults, tuple(FAULTS))
        return _FAULT_SIZES | faults


def _check_names(kind: str, names: Any, known: tuple[str, ...]) -> None:
    for name in names:
        if name not in known:
            raise unknown(kind, name, known)


def unit_settings(unit: Unit) -> Settings:
    """The unit file's `[analysis]` table over the defaults."""
    return parse_table(Settings, unit.extras.get("analysis", {}), f'The unit "{unit.name}", [analysis]')


def parse_table(model: type[Model], table: Mapping[str, Any], where: str) -> Model:
    """A table of a unit file as the model, or one message on what is wrong with it."""
    try:
        return model.model_validate(table)
    except ValidationError as errors:
        error = errors.errors()[0]
        key = ".".join(map(str, error["loc"]))
        if error["type"] == "extra_forbidden":
            raise unknown("key", key, model.model_fields, where) from None
        raise InputError(f"{where} {key}".rstrip() + f": {error['msg'].removeprefix('Value error, ')}") from None
