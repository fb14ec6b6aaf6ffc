"""How a live source is described, in a collector's file and in the API alike."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any, Literal, Self
from urllib.parse import urlsplit

from pydantic import AfterValidator, BaseModel, ConfigDict, Field, SecretStr, ValidationError, model_validator

from gaspath.errors import InputError, unknown
from gaspath.ingest.conversion import Conversion, conversion
from gaspath.ingest.decoding.documents import read_toml
from gaspath.ingest.profile import Profile, TagRule, check_version, parse_duration, parse_profile
from gaspath.quantities import READINGS

Text = Annotated[str, Field(min_length=1, max_length=500, pattern=r"^[^\x00-\x1f]*$")]
Name = Annotated[str, Field(min_length=1, max_length=100, pattern=r"^[^\x00-\x1f]*$")]
UnitSlug = Annotated[str, Field(pattern=r"^[A-Za-z0-9][A-Za-z0-9_.-]{0,62}$")]
Host = Annotated[str, Field(pattern=r"^[A-Za-z0-9_.:-]{1,253}$")]
Port = Annotated[int, Field(ge=1, le=65535)]
Order = Literal["big", "little"]
REGISTERS = {"int16": 1, "uint16": 1, "int32": 2, "uint32": 2, "float32": 2, "int64": 4, "uint64": 4, "float64": 4}


def seconds(duration: str) -> float:
    return parse_duration(duration, "the duration")


def _checked_duration(duration: str) -> str:
    if seconds(duration) < 0.05:
        raise ValueError("a duration must be at least 50 ms")
    return duration


Duration = Annotated[Name, AfterValidator(_checked_duration)]


class _Settings(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False, hide_input_in_errors=True)


class Tag(_Settings):
    """One signal. Its value in `unit` is the number that is read, times `scale`, plus `offset`."""

    quantity: Name
    unit: Name
    full_scale: Name | None = None
    scale: float = 1.0
    offset: float = 0.0
    bad_values: list[float] = Field([], max_length=20)


class OpcUaTag(Tag):
    node: Annotated[Text, Field(pattern=r"^(ns=\d{1,5};)?(i=\d{1,10}|[sgb]=[^\x00-\x1f]+)$")]


class ModbusTag(Tag):
    address: int = Field(ge=0, le=65535, description="Counted from 0: holding register 40001 is address 0.")
    table: Literal["holding", "input"] = "holding"
    type: Literal["int16", "uint16", "int32", "uint32", "float32", "int64", "uint64", "float64"]
    word_order: Order | None = None
    byte_order: Order | None = None


class MqttTag(Tag):
    topic: Annotated[Text, Field(pattern=r"^[^#+\x00-\x1f]*$")]
    field: Text | None = Field(None, description="Where the value is in a JSON message, such as `inlet.temperature`.")


class _Source(_Settings):
    name: Name
    unit: UnitSlug
    sample: Duration = "1 s"


class SampledSource(_Source):
    """A source of single values, which are averaged over each `interval`."""

    interval: Duration = "1 min"
    max_age: Duration | None = None
    ambient_pressure: Name | None = None
    fuel_density: Name | None = None
    gas_density: Name | None = None
    fuel_heating_value: Name | None = None
    tags: list[Any]

    def profile(self) -> Profile:
        keys = {"ambient_pressure", "fuel_density", "gas_density", "fuel_heating_value"}
        return parse_profile(self.model_dump(include=keys, exclude_none=True), "its settings")

    def conversions(self) -> dict[str, Conversion]:
        rules = [TagRule(tag.quantity, tag.unit, tag.full_scale or "") for tag in self.tags]
        return {rule.quantity: conversion(rule.quantity, rule, "", self.profile(), rule.quantity) for rule in rules}

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        quantities = [tag.quantity for tag in self.tags]
        for quantity in quantities:
            if quantity not in READINGS:
                raise unknown("quantity", quantity, READINGS)
            if quantities.count(quantity) > 1:
                raise ValueError(f"two tags are both {quantity}. Keep one")
        gauge = [quantity for quantity, found in self.conversions().items() if found.gauge]
        if gauge and "pa" not in quantities and not self.ambient_pressure:
            raise ValueError(f'{gauge[0]} is a gauge pressure. Add a tag for pa, or ambient_pressure = "101.3 kPa"')
        if seconds(self.interval) % 1 or seconds(self.sample) > seconds(self.interval):
            raise ValueError("interval must be a whole number of seconds, and no shorter than sample")
        return self


class OpcUaSource(SampledSource):
    kind: Literal["opcua"]
    url: Annotated[Text, Field(pattern=r"^opc\.tcp://[^@\s/]+(/[^\s\x00]*)?$")]
    security: Literal["none", "sign", "encrypt"] = "none"
    policy: Literal["Basic256Sha256", "Aes128Sha256RsaOaep", "Aes256Sha256RsaPss"] = "Basic256Sha256"
    username: Name | None = None
    certificate: Text | None = None
    private_key: Text | None = None
    server_certificate: Text | None = None
    login_by_certificate: bool = False
    timestamps: Literal["source", "collector"] = "source"
    delay: Duration = "3 s"
    backfill: Duration = "24 h"
    tags: list[OpcUaTag] = Field(min_length=1, max_length=100)

    @property
    def address(self) -> str:
        return self.url


class ModbusSource(SampledSource):
    kind: Literal["modbus"]
    host: Host
    port: Port = 502
    device: int = Field(1, ge=0, le=255)
    word_order: Order = "big"
    byte_order: Order = "big"
    max_registers: int = Field(125, ge=4, le=125)
    tags: list[ModbusTag] = Field(min_length=1, max_length=100)

    @property
    def address(self) -> str:
        return f"{self.host}:{self.port}"


class MqttSource(SampledSource):
    kind: Literal["mqtt"]
    host: Host
    port: Port | None = None
    username: Name | None = None
    tls: bool = False
    ca_certificate: Text | None = None
    certificate: Text | None = None
    private_key: Text | None = None
    time_field: Text | None = None
    quality_field: Text | None = None
    delay: Duration = "3 s"
    tags: list[MqttTag] = Field(min_length=1, max_length=100)

    @property
    def broker_port(self) -> int:
        return self.port or (8883 if self.tls else 1883)

    @property
    def address(self) -> str:
        return f"{'mqtts' if self.tls else 'mqtt'}://{self.host}:{self.broker_port}"


class FolderSource(_Source):
    kind: Literal["folder"]
    path: Text
    pattern: Name = "*"
    settle: Duration = "10 s"
    profile: dict[str, Any] = {}

    @property
    def address(self) -> str:
        return self.path

    @model_validator(mode="after")
    def _readable_profile(self) -> Self:
        parse_profile(self.profile)
        return self


Source = OpcUaSource | ModbusSource | MqttSource | FolderSource
KINDS: dict[str, type[Source]] = {
    "opcua": OpcUaSource,
    "modbus": ModbusSource,
    "mqtt": MqttSource,
    "folder": FolderSource,
}


class Assignment(_Settings):
    """A source as a collector runs it. `test` numbers the connection test that is waiting, if one is."""

    source: Source = Field(discriminator="kind")
    password: SecretStr | None = None
    origin: Literal["file", "browser"] = "file"
    enabled: bool = True
    test: int | None = None
    fault: str | None = None


def parse_source(document: Mapping[str, Any], where: str) -> Source:
    kind = str(document.get("kind", ""))
    if kind not in KINDS:
        raise unknown("kind", kind, KINDS, where)
    try:
        return KINDS[kind].model_validate(document)
    except ValidationError as error:
        first = min(error.errors(), key=lambda problem: problem["type"] != "extra_forbidden")
    path = [f"tag {part + 1}" if isinstance(part, int) else part for part in first["loc"] if part != "tags"]
    if first["type"] == "extra_forbidden":
        tag_keys = {*OpcUaTag.model_fields, *ModbusTag.model_fields, *MqttTag.model_fields} - {path[-1]}
        known = tag_keys if len(path) > 1 else {*KINDS[kind].model_fields, "password", "password_env"}
        raise unknown("key", path[-1], known, ", ".join([where, *path[:-1]]))
    said = _EXAMPLES.get(path[-1], "") if path and first["type"] == "string_pattern_mismatch" else ""
    said = said or first["msg"].removeprefix("Value error, ").rstrip(".")
    raise InputError(f"{', '.join([where, *(path or map(str, first['loc']))])}: {said}.")


_EXAMPLES = {
    "url": "expected an address such as opc.tcp://plc:4840, without a user or password",
    "node": "expected a node id such as ns=2;s=GT1.T1 or ns=3;i=1001",
    "topic": "expected one topic, without + or #",
    "host": "expected a host name or an IP address, without a port",
}


def check_api_url(url: str, where: str) -> str:
    parts = urlsplit(url) if "[" not in url or "]" in url else None
    if not parts or parts.scheme not in ("http", "https") or not parts.hostname or "@" in parts.netloc:
        raise InputError(f"{where}: expected gaspath's address, such as https://gaspath.example, without a password.")
    return url.rstrip("/")


def read_collector_file(path: Path) -> tuple[str | None, list[Assignment]]:
    """The API's address, if the file gives it, and the sources. Paths are taken from the file's folder."""
    document = read_toml(path)
    check_version(document, path.name)
    for name in document.keys() - {"format_version", "url", "sources"}:
        raise unknown("key", name, ("format_version", "url", "sources"), path.name)
    entries = document.get("sources", [])
    if not isinstance(entries, list) or not all(isinstance(entry, dict) for entry in entries):
        raise InputError(f"{path.name}: head each source with [[sources]].")
    assignments = [_assignment(entry, path, f"{path.name}, source {n}") for n, entry in enumerate(entries, 1)]
    if len({assignment.source.name for assignment in assignments}) < len(assignments):
        raise InputError(f"{path.name}: two sources have the same name. Rename one.")
    return check_api_url(str(document["url"]), path.name) if "url" in document else None, assignments


def _assignment(entry: dict[str, Any], path: Path, where: str) -> Assignment:
    password = entry.pop("password", None)
    if variable := entry.pop("password_env", None):
        password = os.environ.get(str(variable))
        if password is None:
            raise InputError(f"{where}: the environment variable that password_env names is not set.")
    for key in ("path", "certificate", "private_key", "server_certificate", "ca_certificate", "profile"):
        if isinstance(entry.get(key), str) and "\0" not in entry[key]:
            entry[key] = str(path.absolute().parent / entry[key])
    if isinstance(entry.get("profile"), str):
        entry["profile"] = read_toml(entry["profile"])
    return Assignment(
        source=parse_source(entry, where), password=None if password is None else SecretStr(str(password))
    )
