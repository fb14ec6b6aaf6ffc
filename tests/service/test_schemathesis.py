"""Requests made up from the OpenAPI document, valid and not. FUZZ_EXAMPLES=100 is the long form."""

import json
import os

import pytest
import schemathesis
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

from support.logbook import post_log, simulate_log, tuned_file

EXAMPLES = int(os.environ.get("FUZZ_EXAMPLES", "2"))
# These reach out to whatever address they are given, which a made-up request must never cause.
REACHING_OUT = r"/test$|/oidc/"


@pytest.fixture(scope="module")
def stocked(new_service):
    """A unit with results. No worker runs, so nothing that the requests queue is carried out."""
    service = new_service()
    api = service.client()
    api.put("/units/a", json=tuned_file())
    post_log(api, "a", simulate_log(40))
    service.run_jobs()
    return service, api


def without_unicode_classes(schema):
    """Hypothesis cannot make text for a pattern with them, so such a field gets any text."""
    return {key: value for key, value in schema.items() if not (key == "pattern" and r"\p{" in str(value))}


@pytest.mark.timeout(900 + 60 * EXAMPLES)
def test_no_request_gets_a_server_error(stocked):
    service, api = stocked
    document = json.loads(json.dumps(service.app.openapi()), object_hook=without_unicode_classes)
    schema = schemathesis.openapi.from_dict(document).exclude(path_regex=REACHING_OUT)
    operations = [found.ok() for found in schema.get_all_operations()]
    assert len(operations) > 50
    failures = {}
    for operation in sorted(operations, key=lambda found: (found.method == "delete", found.path.endswith("{slug}"))):
        cases = st.one_of(operation.as_strategy(generation_mode=mode) for mode in schemathesis.GenerationMode)

        @settings(max_examples=EXAMPLES, phases=[Phase.generate])
        @given(case=cases)
        def attempt(case):
            if "slug" in (case.path_parameters or {}):
                case.path_parameters["slug"] = "a"
            request = case.as_transport_kwargs(base_url="http://localhost")
            data = request.pop("data", None)
            request["content" if isinstance(data, str | bytes) else "data"] = data
            answer = api.request(**request | {"cookies": None})
            assert answer.status_code < 500 or case.path == "/readyz", answer.text

        try:
            attempt()
        except Exception as error:
            failures[operation.label] = f"{error!r} {getattr(error, '__notes__', '')}"[:1500]
    assert failures == {}
