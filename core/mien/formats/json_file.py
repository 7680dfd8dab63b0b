"""Takes in JSON, told apart by their keys."""

import json
import re

from ..errors import MienError
from ..take import WeightTake
from .audio2face import read_audio2face
from .overrides import Overrides
from .rhubarb import read_rhubarb_json

_READERS = {"weightMat": read_audio2face, "mouthCues": read_rhubarb_json}


def is_json(start: str) -> bool:
    return bool(re.match(r'\s*(\{\s*["}]|\[\s*[\[{"\]])', start))


def read_json(text: str, overrides: Overrides) -> WeightTake:
    try:
        document = json.loads(text.rstrip("\x1a\0"))
    except json.JSONDecodeError as error:
        raise MienError(
            f"line {error.lineno}, column {error.colno}: the JSON is damaged or cut off"
        ) from None
    except (RecursionError, ValueError):
        raise MienError("the JSON is damaged") from None
    for key, read in _READERS.items():
        if isinstance(document, dict) and key in document:
            return read(document, overrides)
    raise MienError("this JSON is not a take: it has neither Audio2Face's weightMat nor Rhubarb's mouthCues")
