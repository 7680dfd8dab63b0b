"""A character's animation as the subject of a touch-up. It needs no take: any facial animation will do."""

import numpy as np

from mien.arrays import Array

from ..blend import overrides, timeline
from ..result import adopting, editing, lookup, making
from ..result.absorb import absorb
from ..result.effectors import Effector
from ..result.pin_properties import MienTouch
from ..result.shape_pins import ShapeSpace, weights_beneath
from ..rig import faces
from ..rig.channels import face_channels
from ..rig.characters import Character
from .preview import Preview
from .subject import TouchSubject


class OnShapes(ShapeSpace, TouchSubject):
    """Making one changes no animation."""

    def __init__(self, character: Character) -> None:
        overrides.make_editable(character.meshes)
        faces.read(character)
        self.owner = character.head
        self._preview: Preview | None = None
        action = lookup.playing(character.head)
        self._result = absorb(character, action) if action else None
        if self._result is not None:
            self._channels = self._result.face
            super().__init__(character, *weights_beneath(self._result))
        else:
            self._channels = face_channels(character)
            frames = adopting.frames_of(character)
            weights = adopting.weights_of(character, self._channels, frames)
            super().__init__(
                character, self._channels.shape_ids, weights, frames.start, timeline.rate(character.scene)
            )

    def title(self, effector: Effector, change: Array) -> str:
        """Return the shape that did most to move the point, or that would."""
        strengths = np.linalg.norm(self.face.gradient(self.point(effector)), axis=0)
        return self.face.rig.names[np.argmax(strengths * (np.abs(change) + 1e-3))]

    def pinned(self) -> Array | None:
        return self.change_of(self._result) if self._result else None

    def preview(self, frames: slice, change: Array) -> None:
        self._preview = self._preview or Preview(self._channels, lookup.playing(self.owner))
        self._preview.show(self.start + frames.start, self.face.weights[frames] + change)

    def end_preview(self) -> None:
        if self._preview:
            self._preview.end()
        self._preview = None

    def begin(self) -> MienTouch:
        self._result = editing.open_playing(self.character) or adopting.adopt(self.character)
        return making.touch_of(self._result)

    def solve(self, only_last: bool) -> None:
        assert self._result is not None
        editing.pins_changed(self._result, only_last)
