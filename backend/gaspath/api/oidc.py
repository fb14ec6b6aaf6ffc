"""Company logins: OpenID Connect's authorization code flow with PKCE, and the account that its claims lead to."""

import re
import secrets
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple, Self

from authlib.common.errors import AuthlibBaseError
from authlib.integrations.requests_client import OAuth2Session
from authlib.oidc.core import CodeIDToken
from joserfc import jws, jwt
from joserfc.errors import JoseError
from joserfc.jwk import KeySet
from sqlalchemy import select
from sqlalchemy.orm import Session

from gaspath.errors import GaspathError
from gaspath.store import access
from gaspath.store.audit import record
from gaspath.store.config import ROLES, Config, Role
from gaspath.store.tables.access import User

SIGNATURES = ["RS256", "RS384", "RS512", "PS256", "PS384", "PS512", "ES256", "ES384", "ES512"]
TIMEOUT_SECONDS = 15
CLOCK_SKEW_SECONDS = 120


class ProviderError(GaspathError):
    """The provider could not be reached, or its answer does not prove who the user is."""


class Attempt(NamedTuple):
    """The secrets that tie the provider's answer to the browser that asked."""

    state: str
    nonce: str
    verifier: str

    @classmethod
    def new(cls) -> Self:
        return cls(*(secrets.token_urlsafe(40) for _ in cls._fields))


@contextmanager
def _provider(config: Config, redirect_uri: str) -> Iterator[tuple[OAuth2Session, dict[str, Any]]]:
    """A client and the provider's description, read afresh so that changed keys need no restart."""
    secret = config.oidc_client_secret and config.oidc_client_secret.get_secret_value()
    options = {"redirect_uri": redirect_uri, "code_challenge_method": "S256", "default_timeout": TIMEOUT_SECONDS}
    issuer = str(config.oidc_issuer).rstrip("/")
    try:
        with OAuth2Session(config.oidc_client_id, secret, scope=config.oidc_scope, **options) as client:
            description = _fetch(client, f"{issuer}/.well-known/openid-configuration")
            if description["issuer"].rstrip("/") != issuer:
                raise ProviderError(f"the provider calls itself {description['issuer']}. Check GASPATH_OIDC_ISSUER.")
            yield client, description
    except (OSError, ValueError, KeyError, AuthlibBaseError, JoseError) as error:
        raise ProviderError(f"{type(error).__name__}: {error}") from error


def _fetch(client: OAuth2Session, url: str) -> Any:
    response = client.request("GET", url, withhold_token=True)
    response.raise_for_status()
    return response.json()


def authorization_url(config: Config, redirect_uri: str, attempt: Attempt) -> str:
    """Where to send the browser."""
    with _provider(config, redirect_uri) as (client, description):
        return client.create_authorization_url(
            description["authorization_endpoint"], attempt.state, code_verifier=attempt.verifier, nonce=attempt.nonce
        )[0]


def verified_claims(config: Config, redirect_uri: str, attempt: Attempt, code: str) -> dict[str, Any]:
    """Trade the code for an ID token, and check its signature, issuer, audience, age and nonce."""
    with _provider(config, redirect_uri) as (client, description):
        grant = client.fetch_token(
            description["token_endpoint"], grant_type="authorization_code", code=code, code_verifier=attempt.verifier
        )
        keys = KeySet.import_key_set(_fetch(client, description["jwks_uri"]))
        registry = jws.JWSRegistry(algorithms=SIGNATURES, strict_check_header=False)
        token = jwt.decode(grant["id_token"], keys, registry=registry)
        options = {
            "iss": {"essential": True, "value": description["issuer"]},
            "aud": {"essential": True, "value": config.oidc_client_id},
        }
        known = {"nonce": attempt.nonce, "client_id": config.oidc_client_id, "access_token": grant["access_token"]}
        CodeIDToken(token.claims, token.header, options, known).validate(leeway=CLOCK_SKEW_SECONDS)
        return token.claims


def _granted_role(config: Config, claims: dict[str, Any]) -> Role | None:
    groups = claims.get(config.oidc_groups_claim)
    groups = groups if isinstance(groups, list) else [groups]
    roles = [role for group, role in config.oidc_roles.items() if group in groups]
    return max(roles, key=ROLES.index, default=config.oidc_default_role)


def _free_name(db: Session, claims: dict[str, Any]) -> str:
    """A name like the provider's. An existing account is never taken over for having the same one."""
    wanted = str(claims.get("preferred_username") or claims.get("email") or claims["sub"])
    stem = re.sub(r"^\W+|\W+$", "", re.sub(r"[^\w .@+'-]", "_", wanted)[:90]) or "user"
    name, number = stem, 1
    while access.find_user(db, name):
        number += 1
        name = f"{stem}-{number}"
    return name


def admitted_user(db: Session, config: Config, claims: dict[str, Any]) -> User | None:
    """The account of these claims, made at the first login, or None if it may not come in.

    With `oidc_roles` the provider's groups set the role at every login. Without, an admin does, and a newcomer waits
    disabled unless there is a default role.
    """
    subject, role = f"{claims['iss']} {claims['sub']}", _granted_role(config, claims)
    access.lock_accounts(db)
    user = db.scalar(select(User).where(User.oidc_subject == subject))
    if config.oidc_roles and role is None:
        if user:
            access.end_sessions(db, user)
        return None
    if user is None:
        user = access.create_user(db, _free_name(db, claims), role or "viewer", None)
        user.oidc_subject, user.disabled = subject, role is None
        record(db, user.name, "user.create", user.name, role=user.role, disabled=user.disabled, method="company login")
    elif config.oidc_roles and role and role != user.role:
        user.role = role
        record(db, user.name, "user.update", user.name, role=role, method="company login")
    return None if user.disabled else user
