"""What people have said of spreadsheets' columns, for the next file with those headers."""

from typing import Any

from antroute.formats.sheets.outcome import ColumnChoice
from antroute_storage import keys

MOST_KEPT = 100


def column_choices(redis: Any) -> list[ColumnChoice]:
    """The latest first."""
    return [ColumnChoice.model_validate_json(each) for each in redis.lrange(keys.COLUMN_CHOICES, 0, -1)]


def remember_columns(redis: Any, choice: ColumnChoice) -> None:
    pipe = redis.pipeline()
    for older in (each for each in column_choices(redis) if set(each.headers) == set(choice.headers)):
        pipe.lrem(keys.COLUMN_CHOICES, 0, older.model_dump_json())
    pipe.lpush(keys.COLUMN_CHOICES, choice.model_dump_json()).ltrim(keys.COLUMN_CHOICES, 0, MOST_KEPT - 1).execute()
