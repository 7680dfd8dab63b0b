"""Takes in JSON, told apart by their keys."""

import json
import re
from collections.abc import Callable
from typing import Any

from ..errors import MienError
from ..take import Take
from .overrides import Overrides


def is_json(start: str) -> bool:
    return bool(re.match(r'\s*(\{\s*["}]|\[\s*[\[{"\]])', start))


class JsonFormats:
    """For each key that marks a format: the program that writes it, and the reader."""

    def __init__(self, **formats: tuple[str, Callable[[dict[str, Any], Overrides], Take]]) -> None:
        self._formats = formats

    def read(self, text: str, overrides: Overrides) -> Take:
        document = _parse(text)
        for key, (_, read) in self._formats.items():
            if isinstance(document, dict) and key in document:
                return read(document, overrides)
        keys = " nor ".join(f"{program}'s {key}" for key, (program, _) in self._formats.items())
        raise MienError(f"this JSON is not a take: it has neither {keys}")


def _parse(text: str) -> Any:
    try:
        return json.loads(text.rstrip("\x1a\0"))
    except json.JSONDecodeError as error:
        place = f"line {error.lineno}, column {error.colno}"
        raise MienError(f"{place}: the JSON is damaged or cut off") from None
    except (RecursionError, ValueError):
        raise MienError("the JSON is damaged") from None
