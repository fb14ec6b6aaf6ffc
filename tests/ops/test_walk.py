"""Every route, dashboard callback and page, as each role and as nobody."""

import json
import re

import pytest
from fastapi import FastAPI
from fastapi.routing import APIRoute, iter_route_contexts

from gaspath.api.access import Requires, Viewer, anyone
from gaspath.api.app import create_app
from gaspath.store.config import Config
from gaspath_ui import create_dashboard
from gaspath_ui.routing import PAGES
from support.server import ROLES, running_server

PUBLIC = "public"
# What the manual promises, said apart from the routes themselves. The first pattern that fits gives the rule.
POLICY = [
    (r"\w+ /api/v1/auth/.*|(GET|HEAD) /(healthz|readyz)", {PUBLIC}),
    (r"\w+ /api/v1/(users|tokens|audit|channels|sources)(/.*)?", {"admin"}),
    (r"\w+ /api/v1/me(/.*)?", {"viewer"}),
    (r"GET /api/v1/units/\{slug\}/(readings|results)", {"viewer"}),
    (r"GET .*", set(ROLES)),
    (r"POST /api/v1/units/\{slug\}/(readings|events)|POST /api/v1/alerts/.*/acknowledge", {"operator"}),
    (r"PUT /api/v1/units/\{slug\}(/settings)?|\w+ .*/imports(/.*)?", {"engineer"}),
    # These compute and change no data, or ask for the role of the job's kind.
    (r"POST .*/(jobs|reports|simulations/point)|POST /api/v1/jobs/.*/(cancel|retry)", set(ROLES)),
    (r".*", {"operator", "engineer", "admin"}),
]
# Not routes of ours: the API's description, and the answer to a path that does not exist.
FRAMEWORK_PATHS = {"/api/openapi.json", "/api/docs", "/api/docs/oauth2-redirect", "/api/docs-assets", "/api"}


def stated_rules(dependant):
    for dependency in dependant.dependencies:
        if isinstance(dependency.call, Requires):
            yield dependency.call.role
        elif dependency.call is anyone:
            yield PUBLIC
        yield from stated_rules(dependency)


def rules_of(app):
    """The set of rules that each route states, by method and path."""
    return {
        f"{method} {route.path}": set(stated_rules(route.dependant) if isinstance(route.route, APIRoute) else ())
        for route in iter_route_contexts(app.routes)
        if route.path not in FRAMEWORK_PATHS
        for method in route.methods or ["ANY"]
    }


@pytest.fixture(scope="module")
def routes():
    return rules_of(create_app(Config(), engine=None))


def expected_refusal(role, rule):
    if rule == PUBLIC:
        return None
    if role is None:
        return 401
    return 403 if ROLES.index(role) < ROLES.index(rule) else None


def refusal(response):
    return response.status_code if response.status_code in (401, 403) else None


def test_a_route_with_no_rule_is_noticed():
    app = FastAPI()
    app.get("/forgotten")(lambda: None)

    @app.get("/guarded")
    def guarded(_: Viewer): ...

    assert rules_of(app).items() >= {"GET /forgotten": set(), "GET /guarded": {"viewer"}}.items()


def test_every_route_states_one_rule_and_it_is_one_that_the_manual_allows(routes):
    wrong = {}
    for route, rules in routes.items():
        allowed = next(allowed for pattern, allowed in POLICY if re.fullmatch(pattern, route))
        if len(rules) != 1 or not rules <= allowed:
            wrong[route] = rules
    assert wrong == {}


@pytest.mark.parametrize("role", [None, *ROLES])
@pytest.mark.parametrize("by", ["token", "cookie"])
def test_every_route_admits_exactly_the_roles_of_its_rule(routes, service, api, logged_in, visitor, role, by):
    client = service.client(role) if by == "token" else logged_in(role) if role else visitor()
    if role is None and by == "cookie":
        client.cookies["gaspath_session"] = "made up"
    assert api.put("/units/walk", json={"name": "Walk"}).is_success
    wrong = {}
    for route in sorted(routes, key=lambda route: (route.endswith("/logout"), route.startswith("DELETE"), -len(route))):
        (method, path), (rule,) = route.split(), routes[route]
        response = client.request(
            method, "http://localhost" + re.sub(r"\{.*?\}", "999999", path.replace("{slug}", "walk"))
        )
        if refusal(response) != expected_refusal(role, rule) or response.status_code == 500:
            wrong[route] = response.status_code
    assert wrong == {}


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    with running_server(tmp_path_factory.mktemp("walk"), worker_concurrency=0) as running:
        yield running


@pytest.fixture(scope="module")
def callbacks(site):
    """Each callback that the served dashboard would send to the server, with the role that it states."""
    declared = create_dashboard(site.url).callback_map
    served = site.session("viewer").get("/_dash-dependencies").json()
    on_server = [callback for callback in served if not callback["clientside_function"]]
    return [(callback, getattr(declared[callback["output"]]["callback"], "role", None)) for callback in on_server]


def as_sent(component, name, value=None):
    """A dependency as the browser sends it: a wildcard for all matches none."""
    if '["ALL' in component:
        return []
    if component.startswith("{"):
        component = json.loads(component.replace('["MATCH"]', '"0"'))
    return {"id": component, "property": name, "value": value}


def call(client, callback, address="/"):
    body = {"output": callback["output"], "changedPropIds": []}
    for side in ("inputs", "state"):
        body[side] = [
            as_sent(d["id"], d["property"], address if d["id"] == "address" else None) for d in callback[side]
        ]
    if not callback.get("no_output"):
        outputs = [as_sent(*part.split("@")[0].rsplit(".", 1)) for part in callback["output"].strip(".").split("...")]
        body["outputs"] = outputs if callback["output"].startswith("..") else outputs[0]
    return client.post("/_dash-update-component", json=body)


def test_every_callback_states_a_role(callbacks):
    assert len(callbacks) > 10
    assert [callback["output"] for callback, rule in callbacks if rule not in ROLES] == []


@pytest.mark.parametrize("role", [None, *ROLES])
def test_every_callback_admits_exactly_the_roles_of_its_rule(site, callbacks, role):
    client = site.session(role) if role else site.client()
    found = {callback["output"]: refusal(call(client, callback)) for callback, _ in callbacks}
    assert found == {callback["output"]: expected_refusal(role, rule) for callback, rule in callbacks}


@pytest.mark.parametrize("role", ROLES)
def test_every_page_is_drawn_for_exactly_the_roles_of_its_rule(site, callbacks, role):
    draw, client = next(c for c, _ in callbacks if "page.children" in c["output"]), site.session(role)
    drawn = {path: call(client, draw, path).raise_for_status().text for path in PAGES}
    barred = {path for path, text in drawn.items() if "This page needs the" in text}
    assert barred == {path for path, page in PAGES.items() if expected_refusal(role, page.role)}
    assert role == "admin" or barred >= {"/users", "/tokens", "/audit"}


def test_nobody_gets_the_login_page_and_its_files_and_no_more(site, callbacks):
    nobody = site.client()
    for path in [*PAGES, "/no-such-page"]:
        assert nobody.get(path).headers["location"] == f"/login?next={path.replace('/', '%2F')}"
    for path in ("/_dash-layout", "/_dash-dependencies"):
        assert nobody.get(path).status_code == 401
        assert site.client("admin").get(path).status_code == 401
    files = re.findall(r'(?:src|href)="(/assets/[^"]+)"', nobody.get("/login").text)
    assert files
    assert {nobody.get(file).status_code for file in files} == {200}


def test_another_site_cannot_run_a_callback(site, callbacks):
    client = site.session("admin")
    client.headers["Sec-Fetch-Site"] = "cross-site"
    assert call(client, callbacks[0][0]).status_code == 403
