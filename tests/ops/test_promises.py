"""The HTTP API and the public names still keep what the snapshots promise, and the comparison sees a break."""

from typing import Literal

import pytest
from fastapi import FastAPI
from pydantic import Field, create_model

from support.promises import PROMISES, _parameters, broken_promises, name_breaks, openapi_breaks


@pytest.mark.parametrize("file", PROMISES)
def test_nothing_promised_is_broken(file):
    assert broken_promises(file) == []


def document(path="/things", sent=None, got=None):
    fields = {"name": (str, ...), "kind": (Literal["a", "b"], "a"), "size": (int, Field(1, le=10))}
    body, answer = (
        create_model(name, **{key: field for key, field in (fields | (changes or {})).items() if field})
        for name, changes in (("Sent", sent), ("Got", got))
    )
    app = FastAPI()

    @app.post(path)
    def make(thing: body) -> list[answer]: ...

    return app.openapi()


@pytest.mark.parametrize(
    ("change", "complaint"),
    [
        ({"path": "/items"}, "POST /things is gone"),
        ({"sent": {"kind": None}}, "kind is gone"),
        ({"sent": {"owner": (str, ...)}}, "owner is now required"),
        ({"sent": {"kind": (Literal["a"], "a")}}, "kind takes less"),
        ({"sent": {"size": (int, Field(1, le=5))}}, "size takes less"),
        ({"got": {"name": None}}, "name is no longer always returned"),
        ({"got": {"name": (str | None, ...)}}, "name has another type"),
    ],
)
def test_a_change_that_would_break_an_http_caller_is_found(change, complaint):
    assert any(complaint in line for line in openapi_breaks(document(), document(**change)))


def test_additions_to_the_http_api_break_nothing():
    more = {"note": (str, ""), "kind": (Literal["a", "b", "c"], "a"), "size": (int, Field(1, le=20))}
    assert list(openapi_breaks(document(), document(sent=more, got=more))) == []


@pytest.mark.parametrize(
    ("function", "complaints"),
    [
        (lambda unit, readings, events=None, *, more=0: None, []),
        (lambda unit, readings: None, ["f: events is gone"]),
        (lambda readings, unit, events=None: None, ["f: unit has moved", "f: readings has moved"]),
        (lambda unit, readings, events: None, ["f: events is now required"]),
    ],
)
def test_a_change_that_would_break_a_python_caller_is_found(function, complaints):
    old = {"f": _parameters(lambda unit, readings, events=None: None)}
    assert list(name_breaks(old, {"f": _parameters(function)})) == complaints
    assert list(name_breaks(old, {})) == ["f is gone"]
