"""JSON as other programs and editors save it."""

from __future__ import annotations

import json
from collections import Counter
from typing import Any

from exactspca.errors import InputError
from exactspca.wording import quoted


def parse_json(text: str) -> Any:
    try:
        return json.loads(text, object_pairs_hook=_without_repeats)
    except InputError:
        raise
    except json.JSONDecodeError as error:
        raise InputError(f"line {error.lineno}, column {error.colno} is not valid JSON ({error.msg})") from None
    except (ValueError, RecursionError):
        raise InputError("the JSON is nested too deeply or holds an enormous integer") from None


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    if len(members := dict(pairs)) < len(pairs):
        raise InputError(f"the key {quoted(Counter(key for key, _ in pairs).most_common(1)[0][0])} is repeated")
    return members
