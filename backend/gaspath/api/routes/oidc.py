"""The two stops of a browser on its way through a company login."""

import logging
import re
from urllib.parse import quote, unquote

from fastapi import APIRouter, HTTPException, Request
from fastapi.responses import RedirectResponse

from gaspath.api import oidc
from gaspath.api.access import Public
from gaspath.api.deps import Db
from gaspath.api.identity import log_in, over_https
from gaspath.store.config import Config

log = logging.getLogger(__name__)

router = APIRouter(prefix="/auth/oidc", include_in_schema=False)

ATTEMPT_COOKIE = "gaspath_oidc"
ATTEMPT_SECONDS = 900
OWN_PAGE = re.compile(r"/(?!/)[^\\\x00-\x20]{0,1000}")


def _settings(request: Request) -> tuple[Config, str]:
    config = request.app.state.config
    if not config.oidc_issuer:
        raise HTTPException(404, "No company login is set up.")
    return config, f"{config.public_url or str(request.base_url).rstrip('/')}/api/v1/auth/oidc/callback"


def _back_to_login(problem: str) -> RedirectResponse:
    return RedirectResponse(f"/login?problem={problem}", 303)


@router.get("/login")
def begin_company_login(request: Request, _: Public, next: str = "/") -> RedirectResponse:
    config, redirect_uri = _settings(request)
    attempt = oidc.Attempt.new()
    try:
        response = RedirectResponse(oidc.authorization_url(config, redirect_uri, attempt), 303)
    except oidc.ProviderError as error:
        log.error("The company login failed: %s", error)
        return _back_to_login("provider")
    kept = ":".join([*attempt, quote(next[:1000], safe="")])
    response.set_cookie(ATTEMPT_COOKIE, kept, ATTEMPT_SECONDS, httponly=True, secure=over_https(request))
    return response


@router.get("/callback")
def finish_company_login(request: Request, db: Db, _: Public, state: str = "", code: str = "") -> RedirectResponse:
    config, redirect_uri = _settings(request)
    *kept, page = request.cookies.get(ATTEMPT_COOKIE, "").split(":")
    if len(kept) != len(oidc.Attempt._fields) or kept[0] != state or not code:
        return _back_to_login("interrupted")
    try:
        claims = oidc.verified_claims(config, redirect_uri, oidc.Attempt(*kept), code)
    except oidc.ProviderError as error:
        log.error("The company login failed: %s", error)
        return _back_to_login("provider")
    if user := oidc.admitted_user(db, config, claims):
        response = RedirectResponse(unquote(page) if OWN_PAGE.fullmatch(unquote(page)) else "/", 303)
        log_in(db, user, request, response, "company login")
    else:
        response = _back_to_login("not_admitted")
    response.delete_cookie(ATTEMPT_COOKIE)
    return response
