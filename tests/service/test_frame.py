import pytest

from support.service import wait_until


def test_the_service_is_ready_only_once_a_worker_answers(service):
    nobody = service.client(None)
    assert nobody.get("http://localhost/healthz").status_code == 200
    assert nobody.get("http://localhost/readyz").status_code == 503
    assert [nobody.head(f"http://localhost/{probe}").status_code for probe in ("healthz", "readyz")] == [200, 503]
    with service.worker():
        wait_until(lambda: nobody.get("http://localhost/readyz").status_code == 200)


def test_an_unknown_route_is_a_problem_document(api):
    answer = api.get("/nothing")
    assert (answer.status_code, answer.headers["content-type"]) == (404, "application/problem+json")
    assert answer.json()["title"] == "Not Found"


def test_a_wrong_method_is_told_the_right_ones(api):
    answer = api.delete("/me")
    assert (answer.status_code, answer.headers["allow"]) == (405, "GET, PATCH")


def test_the_reference_page_loads_nothing_from_another_host(api):
    page = api.get("http://localhost/api/docs")
    assert page.status_code == 200
    assert "https://" not in page.text
    assert "/healthz" in api.get("http://localhost/api/openapi.json").json()["paths"]


@pytest.mark.parametrize(
    ("route", "accept", "given"),
    [
        ("readings", "*/*", "application/json"),
        ("readings", "Text/CSV; charset=utf-8", "text/csv"),
        ("readings", "text/csv, */*", "text/csv"),
        ("readings", "text/*", "text/csv"),
        ("results", "application/json;q=0.5, text/csv", "text/csv"),
        ("results", "application/json, text/csv;q=0.1", "application/json"),
        ("results", "text/csv;q=0", "application/json"),
        ("file", "application/*", "application/json"),
        ("file", "application/json, application/toml;q=0.5", "application/json"),
        ("file", "application/toml", "application/toml"),
    ],
)
def test_the_answer_has_the_type_that_the_caller_prefers(api, unit, route, accept, given):
    assert api.get(f"{unit}/{route}", headers={"Accept": accept}).headers["content-type"].startswith(given)


@pytest.mark.parametrize(("body", "said"), [('{"sets": x}', "not valid JSON: see character 10"), ("", "has no body")])
def test_a_body_that_cannot_be_read_is_told_why(api, unit, body, said):
    answer = api.post(f"{unit}/readings", content=body, headers={"Content-Type": "application/json"})
    assert answer.status_code == 422
    assert said in answer.json()["detail"]
