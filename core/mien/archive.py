"""Taking the parts of a stored model or actor from a header and arrays that nobody vouches for."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any, TypeVar

import numpy as np

from .errors import MienError
from .storage import Arrays

LARGEST = 1e12

Axes = Mapping[str, tuple[str, ...]]
T = TypeVar("T")

_MOST_NAMES = 10_000


@dataclass(frozen=True)
class Archive:
    """A `header`, and the `arrays` whose names start with `prefix`."""

    header: Mapping[str, Any]
    arrays: Arrays
    prefix: str = ""

    def part(self, name: str) -> "Archive":
        return Archive(self.field(name, dict), self.arrays, f"{self.prefix}{name}/")

    def has(self, name: str) -> bool:
        return self.header.get(name) is not None

    def field(self, name: str, kind: type[T]) -> T:
        require(type(self.header.get(name)) is kind, f"its header has no proper {name}")
        return self.header[name]

    def texts(self, name: str) -> tuple[str, ...]:
        texts = self.field(name, list)
        proper = len(texts) <= _MOST_NAMES and all(isinstance(text, str) for text in texts)
        require(proper, f"its header has no proper {name}")
        return tuple(texts)

    def names(self, name: str) -> tuple[str, ...]:
        names = self.texts(name)
        require(len(set(names)) == len(names), f"its {name} has a name twice")
        return names

    def folder(self, folder: str, axes: Axes, kinds: str = "f", **sizes: int) -> Arrays:
        """Return the arrays under one name, checked against `sizes` and each other.

        `kinds` are NumPy's letters.
        """
        paths = {name: f"{self.prefix}{folder}/{name}" for name in axes}
        check_axes(
            self.arrays,
            {paths[name]: own for name, own in axes.items()},
            {"xyz": 3, "ends": 2, **sizes},
            kinds,
        )
        found = {name: self.arrays[path] for name, path in paths.items()}
        plain = all(
            array.dtype.kind != "f" or array.dtype in (np.float32, np.float64) for array in found.values()
        )
        require(
            plain and all(np.all(np.abs(array * 1) < LARGEST) for array in found.values()),
            f"its {folder} is out of range",
        )
        return found


def in_folder(folder: str, owner: object, names: Any) -> Arrays:
    """Return those attributes of `owner`, as `Archive.folder` will look for them."""
    return {f"{folder}/{name}": np.array(getattr(owner, name), order="C") for name in names}


def check_axes(arrays: Arrays, axes: Axes, sizes: Mapping[str, int], kinds: str = "f") -> None:
    """Refuse arrays that are absent, not finite, or at odds with `sizes` or each other about an axis."""
    found = dict(sizes)
    for name, names in axes.items():
        array = arrays.get(name)
        if array is None or array.dtype.kind not in kinds or not np.isfinite(array).all():
            raise MienError(f"its {name} is missing or holds values that are not numbers")
        fits = (found.setdefault(axis, size) == size for axis, size in zip(names, array.shape, strict=True))
        if array.ndim != len(names) or not all(fits):
            raise MienError(f"its {name} has the shape {array.shape}, which does not fit the rest")


def require(holds: object, otherwise: str) -> None:
    if not holds:
        raise MienError(otherwise)


@contextmanager
def checking(what: str) -> Iterator[None]:
    """Call any refusal inside the block damage."""
    try:
        yield
    except MienError as error:
        raise MienError(f"this {what} is damaged: {error}") from error
