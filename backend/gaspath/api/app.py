"""The HTTP application."""

import asyncio
import importlib
import pkgutil
from importlib.metadata import version
from typing import Any

from fastapi import FastAPI, HTTPException
from fastapi_offline import FastAPIOffline
from sqlalchemy import Engine
from starlette.routing import Match
from starlette.types import Receive, Scope, Send

from gaspath.api import access, routes
from gaspath.api.problems import MEDIA_TYPE, Problem, install_problems
from gaspath.store.config import Config

PREFIX = "/api/v1"
_PROBLEM: dict[int | str, dict[str, Any]] = {
    "4XX": {"description": "A problem document.", "content": {MEDIA_TYPE: {"schema": Problem.model_json_schema()}}}
}


def _refuse_unknown_routes(app: FastAPI) -> None:
    """Answer for all of /api, or a dashboard mounted at the root would."""
    known = list(app.router.routes)

    async def refuse(scope: Scope, _: Receive, __: Send) -> None:
        request = {**scope, "root_path": scope.get("app_root_path", "")}
        methods = ("GET", "POST", "PUT", "PATCH", "DELETE")
        allowed = [m for m in methods if any(r.matches({**request, "method": m})[0] is Match.FULL for r in known)]
        if allowed:
            raise HTTPException(405, f"This route takes {', '.join(allowed)}.", {"Allow": ", ".join(allowed)})
        raise HTTPException(404, "There is no such route. /api/docs lists them all.")

    app.mount("/api", refuse)


def create_app(config: Config, engine: Engine) -> FastAPI:
    """The API over a migrated database."""
    app = FastAPIOffline(
        title="gaspath",
        summary="Condition monitoring for gas turbines",
        version=version("gaspath"),
        openapi_url="/api/openapi.json",
        docs_url="/api/docs",
        redoc_url=None,
        static_url="/api/docs-assets",
        swagger_ui_oauth2_redirect_url="/api/docs/oauth2-redirect",
        generate_unique_id_function=lambda route: route.name,
    )
    app.state.config, app.state.engine = config, engine
    app.state.connections = asyncio.Semaphore(config.pool_size)
    install_problems(app)
    for name in sorted(found.name for found in pkgutil.iter_modules(routes.__path__)):
        module = importlib.import_module(f"{routes.__name__}.{name}")
        for attribute, prefix in (("router", PREFIX), ("root_router", "")):
            if hasattr(module, attribute):
                app.include_router(getattr(module, attribute), prefix=prefix, responses=_PROBLEM)
    access.install(app)
    _refuse_unknown_routes(app)
    return app
