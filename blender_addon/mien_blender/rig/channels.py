"""One way to key every kind of face: weights of its shapes in, values of its F-curves out, and back."""

from collections.abc import Mapping, Sequence
from functools import cached_property

import numpy as np
from bpy.types import ID, Key, Object

from mien.arrays import Array
from mien.controls.pose_set import PoseSet
from mien.controls.survey import ControlSurvey

from . import characters, identity, probing, shape_keys
from .addresses import Channel, Owners
from .characters import Character
from .control_channels import ControlChannels


class FaceChannels:
    """A character's shapes with their `limits`, and the `channels` that play them.

    A shape is a shape key, a pose of controls, or both at once. Each entry of `channels` is one curve's
    worth of motion: a control's, or that of the keys of one name on the head, teeth and lashes.
    `owners` are what play the actions. `shape_ids` and `channel_ids` outlast a rename.
    """

    def __init__(self, head: Object, all_keys: Sequence[Key], survey: ControlSurvey | None) -> None:
        blocks = shape_keys.blocks_by_channel(all_keys)
        self.limits = {name: (each[0].slider_min, each[0].slider_max) for name, each in blocks.items()}
        self.channels = {
            name: [Channel(b.id_data, b, "value") for b in each] for name, each in blocks.items()
        }
        self.names = Owners(head)
        self._key_count = len(blocks)
        self._poses = None
        ids: dict[ID, Mapping[str, str]] = {keys: identity.ids(keys) for keys in all_keys}
        self.channel_ids = _distinct([ids[each[0].id_data][each[0].name] for each in blocks.values()])
        self.shape_ids = tuple(self.channel_ids)
        if survey is not None and survey.shapes:
            self._poses = PoseSet(survey.shapes, survey.strengths)
            self._dials = ControlChannels(self._poses.dials, self.names, survey.rests)
            self.limits |= {name: (0.0, 1.0) for name in survey.shapes if name not in blocks}
            self._posed = [list(self.limits).index(name) for name in survey.shapes]
            for each in self._dials.channels:
                self.channels[f"{self.names.name(each.owner)} {each.path} {each.index}"] = [each]
                self.channel_ids.append(self.names.id_of(each))
            # A pose is named after the shape key that it drives.
            driven = {name: own for table in reversed(ids.values()) for name, own in table.items()}
            posed = [driven.get(name, name) for name in list(self.limits)[len(blocks) :]]
            self.shape_ids = tuple(_distinct([*self.shape_ids, *posed]))
        self.shapes = tuple(self.limits)
        self.owners: list[ID] = list(dict.fromkeys(c.owner for each in self.channels.values() for c in each))
        self.owners.sort(key=lambda owner: (owner not in all_keys, owner not in all_keys[:1]))

    def values(self, weights: Array) -> Array:
        """Convert (frames, shapes) weights to (frames, channels) values."""
        if self._poses is None:
            return weights
        posed = self._dials.values(self._poses.values(weights[:, self._posed]))
        return np.hstack([weights[:, : self._key_count], posed])

    def weights(self, values: Array) -> Array:
        """Convert (frames, channels) values to (frames, shapes) weights.

        A shape that is both a key and a pose is read from its pose, if that is used.
        """
        weights = np.zeros((len(values), len(self.shapes)))
        weights[:, : self._key_count] = values[:, : self._key_count]
        if self._poses is not None:
            posed = self._poses.weights(self._dials.dials(values[:, self._key_count :]))
            weights[:, self._posed] = np.where(posed.any(0), posed, weights[:, self._posed])
        return np.clip(weights, *self.ranges.T)

    @property
    def has_controls(self) -> bool:
        return self._poses is not None

    @cached_property
    def ranges(self) -> Array:
        """(shapes, 2): the least and the greatest weight of each."""
        return np.reshape(list(self.limits.values()), (-1, 2))

    @cached_property
    def rest(self) -> Array:
        """(channels,)."""
        return self.values(np.zeros((1, len(self.shapes))))[0]

    @cached_property
    def effects(self) -> Array:
        """(shapes, channels): what a weight of 1 adds to each channel."""
        return self.values(np.eye(len(self.shapes))) - self.rest


def face_channels(character: Character) -> FaceChannels:
    """Return the character's channels as last found, probing a rig of controls that was never probed."""
    survey = probing.known(character.head)
    if survey is None and characters.may_have_controls(character.head):
        survey = probing.Examination(character).survey()
    return FaceChannels(character.head, character.shape_keys, survey)


def _slider_limits(all_keys: Sequence[Key]) -> dict[str, tuple[float, float]]:
    """Return the least and greatest weight of each shape key that can be keyed."""
    return {
        name: (each[0].slider_min, each[0].slider_max)
        for name, each in shape_keys.blocks_by_channel(all_keys).items()
    }


def shape_limits(character: Character) -> dict[str, tuple[float, float]]:
    """Return the range of each shape key, and of each pose of controls found so far. It never probes."""
    limits = _slider_limits(character.shape_keys)
    survey = probing.known(character.head)
    if not survey:
        return limits
    return limits | {name: (0.0, 1.0) for name in survey.shapes if name not in limits}


def _distinct(ids: list[str]) -> list[str]:
    """Return the ids, with a mark on any that two meshes came to give to different shapes."""
    seen: dict[str, None] = {}
    for own in ids:
        while own in seen:
            own += "+"
        seen[own] = None
    return list(seen)
