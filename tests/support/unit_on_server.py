"""A unit with a simulated history on a running server, for tests of its pages."""

from dataclasses import dataclass

from support.engines import sample_document, sample_readings
from support.logbook import as_csv
from support.server import wait_for

KIND = "two_shaft"
LOGGED = ("T1", "pa", "NGG", "NPT", "P", "p2", "T2", "T6")


def fouling_log(days, flow_loss=0.03):
    """A set a day in inner units, ending now: healthy for the first half, then fouling steadily."""
    import numpy as np
    import pandas as pd

    fouling = flow_loss * np.clip(np.linspace(-1, 1, days), 0, None)
    log = sample_readings(KIND, days, noise=0.5, compressor_flow=-fouling, compressor_efficiency=-0.4 * fouling)
    times = pd.date_range(end=pd.Timestamp.now("UTC").floor("h"), periods=days, freq="24h", unit="us")
    return log[list(LOGGED)].assign(time=times)


@dataclass
class ServedUnit:
    """`today` is the log's last set, in clean units. It is not stored."""

    api: object
    slug: str
    today: dict

    def call(self, method, route="", **options):
        response = self.api.request(method, f"/api/v1/units/{self.slug}{route}", **options)
        assert response.is_success, response.text
        return response.json()

    def post_log(self, log):
        self.call("POST", "/readings", content=as_csv(log), headers={"Content-Type": "text/csv"})

    def newest_set(self):
        return self.call("GET", "/latest")["reading"]

    def run_job(self, **job):
        started = self.call("POST", "/jobs", json=job)
        wait_for(lambda: self.api.get(f"/api/v1/jobs/{started['id']}").json()["finished_at"], "the job")
        self.wait_for_results()

    def wait_for_results(self):
        wait_for(lambda: not self.call("GET", "/revision")["pending"], "the results")


def serve_unit(server, slug, days=90, flow_loss=0.03):
    """A tuned unit, with its results."""
    from gaspath.quantities import to_clean

    log = fouling_log(days, flow_loss)
    unit = ServedUnit(server.client("engineer"), slug, {name: to_clean(name, log[name].iloc[-1]) for name in LOGGED})
    document = sample_document(KIND) | {"name": slug.capitalize(), "timezone": "Europe/Rome"}
    unit.call("PUT", json=document, params={"simulated": True})
    unit.post_log(log[:-1])
    unit.run_job(kind="tune", to=log["time"][days // 2].isoformat())
    return unit
