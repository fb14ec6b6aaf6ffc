"""What features have to say about each unit on the fleet overview."""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any

from pydantic_core import to_jsonable_python
from sqlalchemy import delete, func, select
from sqlalchemy.dialects.postgresql import insert
from sqlalchemy.orm import Session

from gaspath.store.tables.fleet import SummaryRow


def set_summary(
    db: Session,
    unit_id: int,
    feature: str,
    content: dict[str, Any] | None,
    *,
    urgency: float = 0.0,
    loss_per_day: float | None = None,
    currency: str | None = None,
    open_alerts: int = 0,
) -> None:
    """Replace a feature's summary, or remove it with None. Urgency runs from 0 (carry on) to 100 (stop now)."""
    if content is None:
        db.execute(delete(SummaryRow).filter_by(unit_id=unit_id, feature=feature))
        return
    values = {
        "content": to_jsonable_python(content, inf_nan_mode="null"),
        "urgency": urgency,
        "loss_per_day": loss_per_day,
        "currency": currency,
        "open_alerts": open_alerts,
        "updated_at": func.clock_timestamp(),
    }
    statement = insert(SummaryRow).values(unit_id=unit_id, feature=feature, **values)
    db.execute(statement.on_conflict_do_update(index_elements=["unit_id", "feature"], set_=values))


def load_summaries(db: Session, unit_ids: Sequence[int]) -> dict[int, dict[str, dict[str, Any]]]:
    """Summaries by unit and feature. A unit with none gives an empty dictionary."""
    found: dict[int, dict[str, dict[str, Any]]] = defaultdict(dict)
    rows = select(SummaryRow.unit_id, SummaryRow.feature, SummaryRow.content).where(SummaryRow.unit_id.in_(unit_ids))
    for unit_id, feature, content in db.execute(rows):
        found[unit_id][feature] = content
    return found
