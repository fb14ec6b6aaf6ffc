"""`gaspath token`."""

import csv
import sys
from typing import Annotated

import typer

from gaspath.cli._process import ACTOR, DataDir, administering
from gaspath.errors import InputError
from gaspath.store import access
from gaspath.store.audit import record
from gaspath.store.config import Role

command = typer.Typer(no_args_is_help=True)


@command.command()
def create(
    name: Annotated[str, typer.Argument(help="What the token is for.")],
    role: Annotated[Role, typer.Option(help="What it may do.")],
    days: Annotated[int, typer.Option(min=0, help="How long it lasts; 0 is for ever.")] = access.TOKEN_DAYS,
    data_dir: DataDir = None,
) -> None:
    """Print a new API token, and nothing else."""
    with administering(data_dir, create=True) as db:
        token, secret = access.create_token(db, name, role, days or None)
        record(db, ACTOR, "token.create", token.name, id=token.id, role=role, days=days or None)
    print(secret)


@command.command("list")
def list_tokens(data_dir: DataDir = None) -> None:
    """Print the tokens as CSV, without their secrets."""
    table = csv.writer(sys.stdout, lineterminator="\n")
    with administering(data_dir) as db:
        table.writerow(["id", "name", "role", "state", "expires"])
        for token in access.list_tokens(db):
            expires = token.expires_at and token.expires_at.date()
            table.writerow([token.id, token.name, token.role, access.token_state(token), expires])


@command.command()
def revoke(which: Annotated[str, typer.Argument(help="A token's name or id.")], data_dir: DataDir = None) -> None:
    """End a token at once."""
    with administering(data_dir) as db:
        active = [token for token in access.list_tokens(db) if access.token_state(token) == "active"]
        found = [token for token in active if str(token.id) == which] or [t for t in active if t.name == which]
        if len(found) != 1:
            count = len(found) or "no"
            raise InputError(f'{count} active tokens are named "{which}". Give an id from `gaspath token list`.')
        access.revoke_token(found[0])
        record(db, ACTOR, "token.revoke", found[0].name, id=found[0].id)
