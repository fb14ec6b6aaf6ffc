"""A simulated two-shaft unit and its log, for tests of the service. The log comes from the product's own model."""

import io
from functools import cache

UNIT = {
    "name": "Booster",
    "layout": "two-shaft",
    "design": {
        "NGG": "11000 rpm",
        "NPT": "9000 rpm",
        "P": "7500 kW",
        "M1": "29 kg/s",
        "p2": "1350 kPa",
        "T6": "495 degC",
    },
}
LOGGED = ["T1", "pa", "NGG", "NPT", "P", "p2", "T2", "T6", "Mf"]
START = "2025-01-01T00:00:00Z"


@cache
def model():
    from gaspath.cycle import parse_unit

    return parse_unit(UNIT, "the test unit")


def simulate_log(sets, every="6h", start=START, washed_at=None, seed=1, fouling_rate=0.01 / 30):
    """Noisy readings of a compressor that fouls by a share a day, and is clean again from row `washed_at`."""
    import numpy as np
    import pandas as pd

    from gaspath.cycle import direct

    random = np.random.default_rng(seed)
    time = pd.date_range(start, periods=sets, freq=every, unit="us")
    days = ((time - time[0]) / pd.Timedelta(days=1)).to_numpy()
    dirty = days if washed_at is None else np.where(np.arange(sets) < washed_at, days, days - days[washed_at])
    fouling = -np.minimum(dirty * fouling_rate, 0.04)
    points = {
        "T1": 285 + 8 * np.sin(days / 9) + 3 * np.sin(days * 2 * np.pi),
        "pa": 100_500 + 700 * np.sin(days / 2.3),
        "NPT": 8700.0,
        "P": 5.8e6 + 7e5 * np.sin(days / 1.7),
        "compressor_flow": fouling,
        "compressor_efficiency": fouling / 2.5,
    }
    log = direct(model(), pd.DataFrame(points), "P")[LOGGED]
    noise = {"T1": 5e-4, "pa": 3e-4, "NGG": 3e-4, "NPT": 3e-4}
    log = log * (1 + random.standard_normal(log.shape) * [noise.get(name, 2e-3) for name in LOGGED])
    log.insert(0, "time", time)
    return log


@cache
def tuned_file():
    """The unit file after tuning on healthy readings, which makes its bands narrow."""
    from gaspath.cycle import tune, unit_document

    return unit_document(tune(model(), simulate_log(60, "53h", seed=99, fouling_rate=0)).unit)


def as_csv(frame):
    from gaspath.ingest import write_csv

    stream = io.BytesIO()
    write_csv(frame, stream)
    return stream.getvalue()


def iso(time):
    return time.strftime("%Y-%m-%dT%H:%M:%SZ")


def post_log(client, slug, frame, **parameters):
    """Upload a frame as clean CSV, and return the receipt."""
    path, headers = f"/units/{slug}/readings", {"Content-Type": "text/csv"}
    return client.post(path, content=as_csv(frame), params=parameters, headers=headers).raise_for_status().json()


def parse_csv(text):
    import pandas as pd

    return pd.read_csv(io.StringIO(text))


def results_csv(client, slug, **parameters):
    answer = client.get(f"/units/{slug}/results", params=parameters, headers={"Accept": "text/csv"})
    return parse_csv(answer.raise_for_status().text)


def assert_same_results(found, expected):
    import pandas as pd

    found, expected = (frame.dropna(axis=1, how="all") for frame in (found, expected))
    pd.testing.assert_frame_equal(found, expected, check_dtype=False, check_like=True, rtol=1e-6, atol=1e-7)


def run_job(service, client, slug, **request):
    """Start a job, run the queue, and return the job as it ended."""
    job = client.post(f"/units/{slug}/jobs", json=request).raise_for_status().json()
    service.run_jobs()
    return client.get(f"/jobs/{job['id']}").json()
