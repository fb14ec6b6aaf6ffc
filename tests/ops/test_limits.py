"""Size, nesting and rate."""

import json

import pytest
from hypothesis import given
from hypothesis import strategies as st

from gaspath.api.limits import json_depth

JSON = {"Content-Type": "application/json"}
awkward_text = st.text('[]{}"\\ é', max_size=6)
documents = st.recursive(awkward_text, lambda inner: st.lists(inner) | st.dictionaries(awkward_text, inner))


def depth(document):
    if isinstance(document, str):
        return 0
    return 1 + max(map(depth, document.values() if isinstance(document, dict) else document), default=0)


@given(documents)
def test_the_depth_of_a_text_is_that_of_the_document_whatever_its_strings_hold(document):
    assert json_depth(json.dumps(document).encode()) == depth(document)


@pytest.mark.parametrize("levels", [33, 1_000_000])
def test_json_that_nests_too_deeply_gets_422(api, levels):
    response = api.post("/tokens", content="[" * levels + "]" * levels, headers=JSON)
    assert (response.status_code, "32 levels" in response.json()["detail"]) == (422, True)


@pytest.mark.parametrize("states_its_length", [True, False])
def test_json_past_the_limit_gets_413_and_up_to_it_is_taken(api, configure, states_its_length):
    configure(max_json_bytes=1000)
    statuses = []
    for size in (1000, 1001):
        body = json.dumps({"name": "padded", "role": "viewer"}).ljust(size).encode()
        statuses.append(
            api.post("/tokens", content=body if states_its_length else iter([body]), headers=JSON).status_code
        )
    assert statuses == [201, 413]


@pytest.mark.parametrize("states_its_length", [True, False])
def test_an_upload_past_the_limit_gets_413_and_stores_nothing(api, configure, states_its_length):
    configure(max_upload_bytes=1000)
    api.put("/units/a", json={"name": "A"})
    body = b"time,T1 [degC]\n" + b"".join(b"%d-01-01T00:00:00Z,15\n" % year for year in range(1975, 2025))
    content = body if states_its_length else iter([body])
    response = api.post("/units/a/readings", content=content, headers={"Content-Type": "text/csv"})
    assert (response.status_code, response.headers["content-type"]) == (413, "application/problem+json")
    assert api.get("/units/a/readings").json()["items"] == []


def test_nobody_may_send_only_a_small_body(visitor):
    assert visitor().post("/auth/login", json={"name": "x" * 70_000, "password": ""}).status_code == 413


def test_a_caller_past_the_rate_gets_429_and_others_do_not(service, configure, monkeypatch):
    configure(requests_per_minute=5)
    now = [10.0**9]
    monkeypatch.setattr("gaspath.api.limits.monotonic", lambda: now[0])
    hasty, other = service.client("viewer"), service.client("viewer")
    assert [hasty.get("/me").status_code for _ in range(6)] == [200] * 5 + [429]
    assert hasty.get("/me").headers["retry-after"] == "12"
    assert other.get("/me").status_code == 200
    now[0] += 12
    assert [hasty.get("/me").status_code for _ in range(2)] == [200, 429]
