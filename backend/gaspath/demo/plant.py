"""The demo's units, and what happens to each of them. Days count from the start of the history."""

from dataclasses import dataclass, field

HISTORY_DAYS = 365

_WEATHER = ("T1", "pa", "RH", "dp_in")


@dataclass(frozen=True)
class EngineType:
    name: str
    file: str
    logged: tuple[str, ...]
    hours: tuple[int, ...]  # of the day, UTC, at which the log is written
    commissioning_sets: int
    prices: tuple[tuple[str, float], ...] = ()  # where they differ from the plant's


@dataclass(frozen=True)
class Machine:
    slug: str
    name: str
    type: EngineType
    seed: int
    first_day: int = 0
    fouling: float = 0.0  # the share of the compressor's flow that it would take if never washed
    wash_every: int | None = None
    filters_every: int | None = None
    sudden: dict[str, tuple[float, float]] = field(default_factory=dict)  # index: day, size
    creeping: dict[str, float] = field(default_factory=dict)  # index: change a year


COMPRESSION = EngineType(
    "Recuperated two-shaft 5.2 MW",
    "compression.toml",
    (*_WEATHER, "VN", "NGG", "NPT", "p2", "T2", "T6", "pc1", "Tc1", "pc2", "Tc2", "Mc"),
    (5, 13, 21),
    150,
)
GENERATOR = EngineType(
    "Single-shaft 5.6 MW", "generator.toml", (*_WEATHER, "dp_ex", "NGG", "P", "p2", "T2", "T6", "Mf"), (5, 13, 21), 100
)
MICRO_TURBINE = EngineType(
    "Micro turbine 65 kW with heat recovery",
    "micro_turbine.toml",
    (*_WEATHER, "NGG", "Pe", "Q", "p2", "T2", "T3", "T6", "T7", "Mf"),
    (7, 15),
    24,
    (("wash_cost", 250), ("filter_cost", 180)),
)

LIVE = Machine("generator", "Generator", GENERATOR, 3, fouling=0.025, wash_every=115, filters_every=200)
MAIN = (
    Machine("compression-1", "Compression unit 1", COMPRESSION, 1, fouling=0.06, wash_every=95, filters_every=250),
    Machine(
        "compression-2",
        "Compression unit 2",
        COMPRESSION,
        2,
        fouling=0.03,
        wash_every=80,
        filters_every=160,
        sudden={"turbine_efficiency": (341, -0.035)},
    ),
    LIVE,
)
FLEET = (
    Machine("micro-1", "Micro turbine 1", MICRO_TURBINE, 11, first_day=245),
    Machine("micro-2", "Micro turbine 2", MICRO_TURBINE, 12, first_day=245, fouling=0.008),
    Machine(
        "micro-3", "Micro turbine 3", MICRO_TURBINE, 13, first_day=245, creeping={"recuperator_effectiveness": -0.07}
    ),
    Machine("micro-4", "Micro turbine 4", MICRO_TURBINE, 14, first_day=245),
    Machine("micro-5", "Micro turbine 5", MICRO_TURBINE, 15, first_day=245, creeping={"leakage": 0.055}),
    Machine("micro-6", "Micro turbine 6", MICRO_TURBINE, 16, first_day=245),
)
