"""What outside programs rely on, as plain data, and what counts as breaking it. Adding to it breaks nothing."""

import importlib
import inspect
import json
from pathlib import Path

SNAPSHOTS = Path(__file__).parents[1] / "ops" / "snapshots"
UPPER_BOUNDS = ("maximum", "exclusiveMaximum", "maxLength", "maxItems")
LOWER_BOUNDS = ("minimum", "exclusiveMinimum", "minLength", "minItems")


def openapi_document():
    from gaspath.api.app import create_app
    from gaspath.store.config import Config

    return create_app(Config(), engine=None).openapi()


def _parameters(function):
    try:
        parameters = inspect.signature(function).parameters.values()
    except (TypeError, ValueError):
        return {}
    return {
        p.name: {
            "required": p.default is p.empty and p.kind not in (p.VAR_POSITIONAL, p.VAR_KEYWORD),
            "position": place if p.kind in (p.POSITIONAL_ONLY, p.POSITIONAL_OR_KEYWORD) else None,
        }
        for place, p in enumerate(parameters)
    }


def _commands(command, words):
    if hasattr(command, "commands"):
        for name, inner in command.commands.items():
            yield from _commands(inner, f"{words} {name}")
        return
    arguments = [p for p in command.params if p.param_type_name == "argument"]
    options = {flag: p for p in command.params if p not in arguments for flag in (*p.opts, *p.secondary_opts)}
    yield (
        words,
        {f"argument {n + 1}": {"required": p.required, "position": n} for n, p in enumerate(arguments)}
        | {flag: {"required": p.required, "position": None} for flag, p in options.items()},
    )


def public_names():
    """The Python API, the commands and the environment variables, each with its parameters."""
    import typer

    from gaspath.cli.main import COMMANDS, build
    from gaspath.store.config import Config

    package, names = importlib.import_module("gaspath"), {}
    for name in package.__all__:
        thing = getattr(package, name)
        names[f"gaspath.{name}"] = _parameters(thing) if inspect.isfunction(thing) else {}
        if inspect.isclass(thing):
            fields = getattr(thing, "model_fields", None) or inspect.get_annotations(thing)
            for member in {*vars(thing), *fields}:
                if not member.startswith(("_", "model_")):
                    method = vars(thing).get(member)
                    names[f"gaspath.{name}.{member}"] = _parameters(method) if inspect.isfunction(method) else {}
    for name in COMMANDS:
        names |= _commands(typer.main.get_command(build(name)), "gaspath")
    return names | {f"GASPATH_{field.upper()}": {} for field in Config.model_fields}


def name_breaks(old, new):
    for name, promised in old.items():
        if name not in new:
            yield f"{name} is gone"
            continue
        for parameter, was in promised.items():
            if parameter not in new[name]:
                yield f"{name}: {parameter} is gone"
            elif was["position"] not in (None, new[name][parameter]["position"]):
                yield f"{name}: {parameter} has moved"
        for parameter, now in new[name].items():
            if now["required"] and not promised.get(parameter, {}).get("required"):
                yield f"{name}: {parameter} is now required"


def _alternatives(schema, document, seen):
    """A schema with its references and unions opened. A recursive one is opened once."""
    if reference := schema.get("$ref"):
        if reference not in seen:
            named = document["components"]["schemas"].get(reference.rpartition("/")[2], {})
            yield from _alternatives(named, document, seen | {reference})
    elif union := schema.get("anyOf") or schema.get("oneOf"):
        for member in union:
            yield from _alternatives(member, document, seen)
    else:
        yield schema, seen


def _add_places(places, place, schema, document, required=False, seen=frozenset()):
    """Note what each place in a value may hold."""
    facts = places.setdefault(place, {"types": set(), "choices": set(), "required": required})
    for option, opened in _alternatives(schema, document, seen):
        facts["types"].add(option.get("type", "any"))
        facts["choices"].update(option.get("enum") or ([option["const"]] if "const" in option else []))
        facts |= {bound: option[bound] for bound in (*UPPER_BOUNDS, *LOWER_BOUNDS) if bound in option}
        inner = {"[]": option.get("items"), "*": option.get("additionalProperties"), **option.get("properties", {})}
        for name, part in inner.items():
            if isinstance(part, dict):
                _add_places(places, (*place, name), part, document, name in option.get("required", ()), opened)


def _places(document):
    """Every place in what callers send, and in what they get back."""
    sent, got = {}, {}
    for path, operations in document["paths"].items():
        for method, operation in operations.items():
            route = (f"{method.upper()} {path}",)
            _add_places(sent, route, {}, document)
            for parameter in operation.get("parameters", ()):
                place = (*route, parameter["in"], parameter["name"])
                _add_places(sent, place, parameter.get("schema", {}), document, parameter.get("required", False))
            for media_type, body in operation.get("requestBody", {}).get("content", {}).items():
                _add_places(sent, (*route, media_type), body.get("schema", {}), document)
            for status, response in operation["responses"].items():
                for media_type, body in response.get("content", {"empty": {}}).items():
                    if status.startswith("2"):
                        _add_places(got, (*route, status, media_type), body.get("schema", {}), document)
    return sent, got


def _narrower(was, now):
    return (
        (
            "any" not in now["types"]
            and was["types"] - now["types"] - ({"integer"} if "number" in now["types"] else set())
        )
        or (now["choices"] and (not was["choices"] or was["choices"] - now["choices"]))
        or any(now[bound] < was.get(bound, float("inf")) for bound in UPPER_BOUNDS if bound in now)
        or any(now[bound] > was.get(bound, -float("inf")) for bound in LOWER_BOUNDS if bound in now)
    )


def openapi_breaks(old, new):
    (old_sent, old_got), (new_sent, new_got) = _places(old), _places(new)
    for place, was in old_sent.items():
        if place not in new_sent:
            yield f"{' '.join(place)} is gone"
        elif _narrower(was, new_sent[place]):
            yield f"{' '.join(place)} takes less than before"
    for place, now in new_sent.items():
        holder = place[:1] if place[1:2] in (("query",), ("header",)) else place[:-1]
        if now["required"] and holder in old_sent and not old_sent.get(place, {}).get("required"):
            yield f"{' '.join(place)} is now required"
    for place, was in old_got.items():
        now = new_got.get(place)
        if now is None or (was["required"] and not now["required"]):
            yield f"{' '.join(place)} is no longer always returned"
        elif "any" not in was["types"] and now["types"] - was["types"]:
            yield f"{' '.join(place)} has another type"


PROMISES = {"openapi.json": (openapi_document, openapi_breaks), "names.json": (public_names, name_breaks)}


def broken_promises(file):
    current, compare = PROMISES[file]
    return list(compare(json.loads((SNAPSHOTS / file).read_text()), current()))
