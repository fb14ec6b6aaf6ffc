"""API tokens, as an admin manages them."""

from datetime import datetime
from typing import Any, Literal

from fastapi import APIRouter, HTTPException
from pydantic import Field

from gaspath.api.access import Admin, audit
from gaspath.api.deps import Db, RowId
from gaspath.api.schemas import Incoming, Items, Outgoing
from gaspath.store import access
from gaspath.store.config import Role
from gaspath.store.tables.access import Token

router = APIRouter(prefix="/tokens", tags=["access"])


class TokenInfo(Outgoing):
    id: int
    name: str
    role: Role
    state: Literal["active", "expired", "revoked"]
    created_at: datetime
    expires_at: datetime | None
    last_used_at: datetime | None


class NewToken(Incoming):
    name: str
    role: Role
    days: int | None = Field(access.TOKEN_DAYS, ge=1, le=access.LONGEST_TOKEN_DAYS, description="null: no expiry.")


class IssuedToken(TokenInfo):
    secret: str = Field(description="Shown this once.")


def _described(token: Token) -> dict[str, Any]:
    stored = {name: getattr(token, name) for name in TokenInfo.model_fields if name != "state"}
    return stored | {"state": access.token_state(token)}


@router.get("")
def list_tokens(_: Admin, db: Db) -> Items[TokenInfo]:
    """Every token, newest first, without its secret."""
    return Items[TokenInfo](items=[TokenInfo(**_described(token)) for token in access.list_tokens(db)])


@router.post("", status_code=201)
def create_token(who: Admin, body: NewToken, db: Db) -> IssuedToken:
    """Issue a token."""
    token, secret = access.create_token(db, body.name, body.role, body.days)
    audit(db, who, "token.create", token.name, id=token.id, role=token.role, days=body.days)
    return IssuedToken(**_described(token), secret=secret)


@router.delete("/{token_id}", status_code=204)
def revoke_token(who: Admin, token_id: RowId, db: Db) -> None:
    """Revoke a token at once."""
    token = db.get(Token, token_id)
    if token is None:
        raise HTTPException(404, "There is no token with this number.")
    access.revoke_token(token)
    audit(db, who, "token.revoke", token.name, id=token.id)
