"""Company logins, against a provider on loopback that follows the specification."""

import base64
import hashlib
import secrets
import threading
import time
from urllib.parse import urlencode

import flask
import httpx
import pytest
from joserfc import jwt
from joserfc.jwk import ECKey, OctKey
from pydantic import SecretStr
from werkzeug.serving import make_server

from support.server import PASSWORD

CLIENT, SECRET = "gaspath", "the client's secret, long enough to sign with"


class Provider:
    """Logs anyone in at once as `claims`, and insists on the client's secret, the redirect address and PKCE."""

    def __init__(self):
        self.published = self.key = ECKey.generate_key("P-256", {"kid": "one"})
        self.claims = {"sub": "1001", "preferred_username": "shift.lead"}
        self.grants = {}
        app = flask.Flask(__name__)
        app.get("/.well-known/openid-configuration")(self.describe)
        app.get("/keys")(lambda: {"keys": [self.published.as_dict(private=False)]})
        app.get("/authorize")(self.authorize)
        app.post("/token")(self.token)
        self.server = make_server("127.0.0.1", 0, app)
        self.issuer = f"http://127.0.0.1:{self.server.port}"

    def describe(self):
        paths = {"issuer": "", "authorization_endpoint": "/authorize", "token_endpoint": "/token", "jwks_uri": "/keys"}
        return {name: self.issuer + path for name, path in paths.items()}

    def authorize(self):
        asked, code = flask.request.args, secrets.token_hex()
        assert (asked["response_type"], asked["code_challenge_method"]) == ("code", "S256")
        assert "openid" in asked["scope"].split()
        self.grants[code] = asked
        return flask.redirect(f"{asked['redirect_uri']}?{urlencode({'code': code, 'state': asked['state']})}")

    def token(self):
        form, client = flask.request.form, flask.request.authorization
        asked = self.grants.pop(form["code"], {})
        challenge = (
            base64.urlsafe_b64encode(hashlib.sha256(form["code_verifier"].encode()).digest()).decode().strip("=")
        )
        if (asked.get("code_challenge"), asked.get("redirect_uri")) != (challenge, form["redirect_uri"]):
            return {"error": "invalid_grant"}, 400
        if (client.username, client.password) != (CLIENT, SECRET):
            return {"error": "invalid_client"}, 401
        now = int(time.time())
        claims = {"iss": self.issuer, "aud": CLIENT, "iat": now, "exp": now + 300, "nonce": asked["nonce"]}
        header = {"alg": "ES256" if isinstance(self.key, ECKey) else "HS256", "kid": "one"}
        signed = jwt.encode(header, claims | self.claims, self.key)
        return {"access_token": "unused", "token_type": "Bearer", "id_token": signed}


@pytest.fixture
def provider(configure):
    made = Provider()
    configure(
        oidc_issuer=made.issuer, oidc_client_id=CLIENT, oidc_client_secret=SecretStr(SECRET), oidc_default_role="viewer"
    )
    thread = threading.Thread(target=made.server.serve_forever, args=(0.01,))
    thread.start()
    yield made
    made.server.shutdown()
    thread.join()


def way_back(client, page="/trends?unit=a"):
    """The address to which the provider sends the browser."""
    at_provider = client.get("/auth/oidc/login", params={"next": page}).headers["location"]
    return httpx.get(at_provider, trust_env=False).headers["location"]


def arrive(client, **options):
    return client.get(way_back(client, **options)).headers["location"]


def test_a_company_login_makes_one_account_and_returns_to_the_wanted_page(provider, visitor, api):
    client = visitor()
    assert client.get("/auth/state").json()["oidc"] == "Company login"
    assert arrive(client) == "/trends?unit=a"
    me = client.get("/me").json()
    assert (me["name"], me["role"], me["has_password"]) == ("shift.lead", "viewer", False)
    provider.claims["preferred_username"] = "renamed"
    arrive(visitor())
    assert [user["name"] for user in api.get("/users").json()["items"]] == ["shift.lead"]


def test_groups_set_the_role_at_every_login(provider, visitor, configure):
    configure(oidc_roles={"shift": "operator", "reliability": "engineer"}, oidc_default_role=None)
    client = visitor()
    for groups, role in ((["shift", "reliability", "canteen"], "engineer"), ("shift", "operator")):
        provider.claims["groups"] = groups
        arrive(client)
        assert client.get("/me").json()["role"] == role
    provider.claims["groups"] = ["canteen"]
    assert arrive(client) == "/login?problem=not_admitted"
    assert client.get("/me").status_code == 401


def test_with_no_default_role_a_newcomer_waits_for_an_admin(provider, visitor, configure, api):
    configure(oidc_default_role=None)
    assert arrive(visitor()) == "/login?problem=not_admitted"
    api.patch("/users/shift.lead", json={"disabled": False})
    assert arrive(visitor()) == "/trends?unit=a"


def test_a_local_account_of_the_same_name_stays_apart(provider, visitor, api):
    api.post("/users", json={"name": "shift.lead", "role": "admin", "password": PASSWORD})
    client = visitor()
    arrive(client)
    me = client.get("/me").json()
    assert (me["name"], me["role"]) == ("shift.lead-2", "viewer")


@pytest.mark.parametrize(
    "wrong",
    [{"iss": "http://127.0.0.1"}, {"aud": "another", "azp": CLIENT}, {"exp": 1_000_000}, {"nonce": "stale"}],
    ids=lambda claims: next(iter(claims)),
)
def test_a_token_with_a_wrong_claim_lets_nobody_in(provider, visitor, wrong):
    provider.claims |= wrong
    client = visitor()
    assert arrive(client) == "/login?problem=provider"
    assert client.get("/me").status_code == 401


@pytest.mark.parametrize("key", [ECKey.generate_key("P-256"), OctKey.import_key(SECRET)], ids=["other", "shared"])
def test_a_token_not_signed_with_the_providers_key_lets_nobody_in(provider, visitor, key):
    provider.key = key
    assert arrive(visitor()) == "/login?problem=provider"


def test_an_answer_counts_only_in_the_browser_that_asked(provider, visitor):
    other = visitor()
    way_back(other)
    for client in (other, visitor()):
        assert client.get(way_back(visitor())).headers["location"] == "/login?problem=interrupted"


@pytest.mark.parametrize("page", ["https://elsewhere.example/", "//elsewhere.example", "/\\elsewhere.example", "/\t/x"])
def test_the_login_leads_to_no_other_site(provider, visitor, page):
    assert arrive(visitor(), page=page) == "/"


def test_a_wrong_issuer_gives_a_message_and_a_log_line(provider, visitor, configure, caplog):
    configure(oidc_issuer=f"{provider.issuer}/mistyped")
    assert visitor().get("/auth/oidc/login").headers["location"] == "/login?problem=provider"
    assert "404" in caplog.text
