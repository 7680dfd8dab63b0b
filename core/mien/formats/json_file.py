"""Takes in JSON, told apart by their keys."""

import json
import re
from collections.abc import Callable, Iterator
from typing import Any

from ..errors import MienError
from ..take import Take
from .overrides import Overrides, ShapeAnimation

Records = list[dict[str, Any]]  # each as `keyed` gives it

_BETWEEN = re.compile(r"[\s,\x1a\0]*")


def is_json(start: str) -> bool:
    return bool(re.match(r'\s*(\{\s*["}]|\[\s*[\[{"\]])', start))


def keyed(record: dict[str, Any]) -> dict[str, Any]:
    """Return the object with its keys as every SDK spells them alike: `visemeid` for `privVisemeId`."""
    return {key.casefold().replace("_", "").removeprefix("priv"): value for key, value in record.items()}


def only(records: Records) -> dict[str, Any]:
    if len(records) > 1:
        raise MienError(f"the file holds {len(records)} takes; save each in a file of its own")
    return records[0]


class JsonFormats:
    """For each set of keys that marks a format: the program that writes it, and the reader."""

    def __init__(self, *formats: tuple[str, str, Callable[[Records, Overrides], Take]]) -> None:
        self._formats = formats

    def read(self, text: str, overrides: Overrides) -> Take:
        """Return the take in one object, in a list of them, or in an object a line."""
        outer = _objects(list(_values(text)))
        if outer and {"asset", "nodes"} <= set(outer[0]):
            raise ShapeAnimation
        for records in (outer, *(_objects([value]) for record in outer[:1] for value in record.values())):
            for keys, _, read in self._formats:
                if any(set(keys.split()) <= set(record) for record in records):
                    return read(records, overrides)
        programs = ", ".join(dict.fromkeys(program for _, program, _ in self._formats))
        raise MienError(f"this JSON is not a take that Mien knows: it reads those of {programs}")


def _objects(values: list[Any]) -> Records:
    flat = (each for value in values for each in (value if isinstance(value, list) else [value]))
    return [keyed(each) for each in flat if isinstance(each, dict)]


def _values(text: str) -> Iterator[Any]:
    decoder = json.JSONDecoder()
    at = 0
    try:
        while (gap := _BETWEEN.match(text, at)) and gap.end() < len(text):
            value, at = decoder.raw_decode(text, gap.end())
            yield value
    except json.JSONDecodeError as error:
        place = f"line {error.lineno}, column {error.colno}"
        raise MienError(f"{place}: the JSON is damaged or cut off") from None
    except (RecursionError, ValueError):
        raise MienError("the JSON is nested too deeply, or holds too long a number") from None
