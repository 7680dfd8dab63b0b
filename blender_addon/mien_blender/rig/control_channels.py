"""The channels that key a rig's controls."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from mien.arrays import Array
from mien.controls import rotation_vectors

from .addresses import Address, Channel, Owners

_SPINS = {
    "rotation_quaternion": (rotation_vectors.to_quaternions, rotation_vectors.from_quaternions),
    "rotation_axis_angle": (rotation_vectors.to_axis_angles, rotation_vectors.from_axis_angles),
}


class ControlChannels:
    """The channels of the dials `keys`. Each has one, but a rotation's three may share four."""

    def __init__(self, keys: Sequence[str], owners: Owners, rests: Mapping[str, float]) -> None:
        self.channels: list[Channel] = []
        self.columns: list[slice] = []  # of each dial
        self._plain: list[tuple[int, int, float]] = []
        self._spins: dict[Address, tuple[slice, list[int], list[int]]] = {}
        for dial, key in enumerate(keys):
            address = Address.of(key)
            own = address.channels(owners)
            whole = replace(address, index=-1)
            first = len(self.channels)
            if len(own) == 1:
                self._plain.append((dial, first, rests.get(key, address.neutral)))
            if len(own) == 1 or whole not in self._spins:
                self.channels += own
            span = slice(first, first + len(own))
            if len(own) > 1:
                span, dials, axes = self._spins.setdefault(whole, (span, [], []))
                dials.append(dial)
                axes.append(address.index)
            self.columns.append(span)

    def values(self, dials: Array) -> Array:
        """Convert (frames, dials) offsets from rest to (frames, channels) values."""
        values = np.empty((len(dials), len(self.channels)))
        for dial, column, rest in self._plain:
            values[:, column] = rest + dials[:, dial]
        for span, own, axes in self._spins.values():
            vectors = np.zeros((len(dials), 3))
            vectors[:, axes] = dials[:, own]
            values[:, span] = _SPINS[self.channels[span.start].attribute][0](vectors)
        return values

    def dials(self, values: Array) -> Array:
        dials = np.empty((len(values), len(self.columns)))
        for dial, column, rest in self._plain:
            dials[:, dial] = values[:, column] - rest
        for span, own, axes in self._spins.values():
            dials[:, own] = _SPINS[self.channels[span.start].attribute][1](values[:, span])[:, axes]
        return dials
