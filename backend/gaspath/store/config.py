"""How this installation is set up. Every field is also an environment variable: `port` is `GASPATH_PORT`."""

import ipaddress
import re
from pathlib import Path
from typing import Any, Literal, Self, get_args

import platformdirs
from pydantic import (
    Field,
    FilePath,
    PositiveFloat,
    PositiveInt,
    SecretStr,
    ValidationError,
    field_validator,
    model_validator,
)
from pydantic_settings import BaseSettings, SettingsConfigDict, SettingsError

from gaspath.errors import InputError

Role = Literal["viewer", "operator", "engineer", "admin"]
ROLES: tuple[Role, ...] = get_args(Role)
MEGABYTE = 2**20


def is_loopback(host: str) -> bool:
    """Whether a host name or address stays on this machine."""
    try:
        return ipaddress.ip_address(host.strip("[]")).is_loopback
    except ValueError:
        return host == "localhost"


class Config(BaseSettings):
    """The settings of a process, as opposed to those of a unit or the plant, which are in the database."""

    model_config = SettingsConfigDict(env_prefix="GASPATH_", env_ignore_empty=True, frozen=True)

    database_url: str | None = Field(None, repr=False)
    data_dir: Path = Field(default_factory=lambda: platformdirs.user_data_path("gaspath", appauthor=False))
    pool_size: PositiveInt = 10
    worker_concurrency: int = Field(2, ge=0)

    host: str = "127.0.0.1"
    port: int = Field(8000, ge=0, le=65535)
    public_url: str | None = None
    trusted_proxies: str = "127.0.0.1,::1"
    tls_certificate: FilePath | None = None
    tls_key: FilePath | None = None

    log_level: Literal["debug", "info", "warning", "error"] = "info"
    log_format: Literal["auto", "json", "text"] = "auto"

    max_upload_bytes: PositiveInt = 256 * MEGABYTE
    max_json_bytes: PositiveInt = 32 * MEGABYTE
    max_nesting: PositiveInt = 32
    max_rows: PositiveInt = 5_000_000
    max_range_days: PositiveInt = 36_600
    requests_per_minute: PositiveInt = 12_000

    session_idle_hours: PositiveFloat = Field(12, le=24 * 365)
    session_days: PositiveFloat = Field(30, le=365)

    oidc_issuer: str | None = Field(None, pattern=r"^https?://\S+$")
    oidc_client_id: str | None = None
    oidc_client_secret: SecretStr | None = None
    oidc_label: str = "Company login"
    oidc_scope: str = "openid profile email"
    oidc_groups_claim: str = "groups"
    oidc_roles: dict[str, Role] = {}
    oidc_default_role: Role | None = None

    @field_validator("database_url")
    @classmethod
    def _as_libpq_url(cls, url: str | None) -> str | None:
        if url is None:
            return None
        scheme, separator, rest = url.partition("://")
        if not separator or scheme.partition("+")[0] not in ("postgres", "postgresql"):
            raise ValueError("expected postgresql://USER:PASSWORD@HOST/DATABASE")
        return f"postgresql://{rest}"

    @field_validator("data_dir")
    @classmethod
    def _absolute(cls, folder: Path) -> Path:
        return folder.expanduser().resolve()

    @field_validator("public_url")
    @classmethod
    def _as_origin(cls, url: str | None) -> str | None:
        if url and not re.fullmatch(r"https?://[^/\s]+/?", url):
            raise ValueError("expected an address such as https://gaspath.example, with no path")
        return url and url.rstrip("/")

    @model_validator(mode="after")
    def _complete(self) -> Self:
        if bool(self.tls_certificate) != bool(self.tls_key):
            raise ValueError("set GASPATH_TLS_CERTIFICATE and GASPATH_TLS_KEY together")
        if bool(self.oidc_issuer) != bool(self.oidc_client_id):
            raise ValueError("set GASPATH_OIDC_ISSUER and GASPATH_OIDC_CLIENT_ID together")
        return self


def load_config(**overrides: Any) -> Config:
    """The environment's settings, under those overrides that are not None."""
    try:
        return Config(**{name: value for name, value in overrides.items() if value is not None})
    except SettingsError as error:
        raise InputError('GASPATH_OIDC_ROLES: expected JSON such as {"plant-engineers": "engineer"}.') from error
    except ValidationError as error:
        first = error.errors()[0]
        where = f"GASPATH_{str(first['loc'][0]).upper()}: " if first["loc"] else ""
        raise InputError(f"{where}{first['msg'].removeprefix('Value error, ')}.") from None
