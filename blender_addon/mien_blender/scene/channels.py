"""One way to key every kind of face: weights of its shapes in, values of its F-curves out, and back."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np
from bpy.types import ID, Key, Object

from mien.arrays import Array
from mien.controls import rotation_vectors

from . import shape_keys
from .addresses import Address, Channel, Owners

if TYPE_CHECKING:
    from mien.controls.survey import ControlSurvey

_SPINS = {
    "rotation_quaternion": (rotation_vectors.to_quaternions, rotation_vectors.from_quaternions),
    "rotation_axis_angle": (rotation_vectors.to_axis_angles, rotation_vectors.from_axis_angles),
}


class DialChannels:
    """The channels of the dials `keys`. Each has one, but a rotation's three may share four."""

    def __init__(self, keys: Sequence[str], owners: Owners, rests: Mapping[str, float]) -> None:
        self.channels: list[Channel] = []
        self.columns: list[slice] = []  # of each dial
        self._plain: list[tuple[int, int, float]] = []
        self._spins: dict[Address, tuple[slice, list[int], list[int]]] = {}
        for dial, key in enumerate(keys):
            address = Address.of(key)
            own, whole, first = address.channels(owners), replace(address, index=-1), len(self.channels)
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
        """(frames, dials) from rest, to (frames, channels)."""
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


class FaceChannels:
    """A character's shapes with their `limits`, and the `channels` that play them.

    A shape is a shape key, a pose of controls, or both at once. Each entry of `channels` is one curve's
    worth of motion: a control's, or that of the keys of one name on the head, teeth and lashes.
    `owners` are what play the actions. The first one's action stands for them all.
    """

    def __init__(self, head: Object, all_keys: Sequence[Key], survey: "ControlSurvey | None") -> None:
        blocks = shape_keys.blocks_by_channel(all_keys)
        self.limits = {name: (each[0].slider_min, each[0].slider_max) for name, each in blocks.items()}
        self.channels = {
            name: [Channel(b.id_data, b, "value") for b in each] for name, each in blocks.items()
        }
        self.names, self._key_count, self._poses = Owners(head), len(blocks), None
        if survey is not None and survey.shapes:
            from mien.controls.pose_set import PoseSet

            self._poses = PoseSet(survey.shapes, survey.strengths)
            self._dials = DialChannels(self._poses.dials, self.names, survey.rests)
            self.limits |= {name: (0.0, 1.0) for name in survey.shapes if name not in blocks}
            self._posed = [list(self.limits).index(name) for name in survey.shapes]
            for each in self._dials.channels:
                self.channels[f"{self.names.name(each.owner)} {each.path} {each.index}"] = [each]
        self.shapes = tuple(self.limits)
        self.owners: list[ID] = list(dict.fromkeys(c.owner for each in self.channels.values() for c in each))
        self.owners.sort(key=lambda owner: (owner not in all_keys, owner not in all_keys[:1]))

    def values(self, weights: Array) -> Array:
        """(frames, shapes) to (frames, channels)."""
        if self._poses is None:
            return weights
        posed = self._dials.values(self._poses.values(weights[:, self._posed]))
        return np.hstack([weights[:, : self._key_count], posed])

    def weights(self, values: Array) -> Array:
        """(frames, channels) to (frames, shapes). A shape that is both is read from its pose, if used."""
        weights = np.zeros((len(values), len(self.shapes)))
        weights[:, : self._key_count] = values[:, : self._key_count]
        if self._poses is not None:
            posed = self._poses.weights(self._dials.dials(values[:, self._key_count :]))
            weights[:, self._posed] = np.where(posed.any(0), posed, weights[:, self._posed])
        return np.clip(weights, *np.reshape(list(self.limits.values()), (-1, 2)).T)

    @property
    def has_controls(self) -> bool:
        return self._poses is not None

    @property
    def rest(self) -> Array:
        """(channels,)."""
        return self.values(np.zeros((1, len(self.shapes))))[0]

    @property
    def effects(self) -> Array:
        """(shapes, channels): how far a weight of 1 moves each channel."""
        return np.abs(self.values(np.eye(len(self.shapes))) - self.rest)
