"""Figures for Prometheus: this process's requests, and the queue that all processes share."""

from fastapi import APIRouter, Response
from prometheus_client import CONTENT_TYPE_LATEST, REGISTRY, CollectorRegistry, Gauge, generate_latest
from sqlalchemy import text

from gaspath.api.access import Viewer
from gaspath.api.deps import Db

root_router = APIRouter(tags=["operations"])

GAUGES = {
    "gaspath_jobs_waiting": ("Jobs in the queue.", "SELECT count(*) FROM procrastinate_jobs WHERE status = 'todo'"),
    "gaspath_jobs_running": ("Jobs being run.", "SELECT count(*) FROM procrastinate_jobs WHERE status = 'doing'"),
    "gaspath_jobs_failed": ("Failed jobs on the Jobs page.", "SELECT count(*) FROM jobs WHERE state = 'failed'"),
    "gaspath_queue_delay_seconds": (
        "How long the oldest job that is due has waited.",
        """SELECT extract(epoch FROM now() - min(greatest(job.scheduled_at, event.at)))
           FROM procrastinate_jobs job JOIN procrastinate_events event ON event.job_id = job.id
           WHERE job.status = 'todo' AND event.type = 'deferred' AND coalesce(job.scheduled_at <= now(), true)""",
    ),
    "gaspath_workers": (
        "Workers heard from in the last minute.",
        "SELECT count(*) FROM procrastinate_workers WHERE last_heartbeat > now() - interval '1 minute'",
    ),
    "gaspath_units": ("Units.", "SELECT count(*) FROM units"),
    "gaspath_tokens_expiring": (
        "Tokens that expire within 30 days.",
        """SELECT count(*) FROM tokens
           WHERE revoked_at IS NULL AND expires_at BETWEEN now() AND now() + interval '30 days'""",
    ),
    "gaspath_database_bytes": ("Size of the database.", "SELECT pg_database_size(current_database())"),
}


@root_router.get("/metrics", response_class=Response, responses={200: {"content": {"text/plain": {}}}})
def metrics(db: Db, _: Viewer) -> Response:
    """In Prometheus's text format."""
    shared = CollectorRegistry()
    for name, (meaning, query) in GAUGES.items():
        Gauge(name, meaning, registry=shared).set(db.scalar(text(query)) or 0)
    return Response(generate_latest(REGISTRY) + generate_latest(shared), media_type=CONTENT_TYPE_LATEST)
