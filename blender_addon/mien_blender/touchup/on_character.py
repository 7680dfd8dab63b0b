"""A character as the subject of a touch-up. It needs no take: any facial animation will do, or none."""

import numpy as np

from mien.arrays import Array
from mien.transfer.gaze import EYES

from ..blend import timeline
from ..result import adopting, editing, lookup, making, shape_pins
from ..result.absorb import absorb
from ..result.effectors import Effector
from ..result.eye_pins import EyeSpace
from ..result.motions import Motions
from ..result.pin_properties import MienTouch
from ..result.result import Result
from ..result.shape_pins import ShapeSpace
from ..rig.channels import face_channels
from ..rig.characters import Character
from .preview import EyePreview, Preview
from .subject import TouchSubject


class _OnCharacter(TouchSubject):
    """Making one changes no animation."""

    character: Character
    _preview: Preview | EyePreview | None = None

    def _open(self, character: Character) -> Result | None:
        self.owner = character.head
        action = lookup.playing(character.head)
        self._result = absorb(character, action) if action else None
        return self._result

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


class OnShapes(ShapeSpace, _OnCharacter):
    _preview: Preview | None

    def __init__(self, character: Character) -> None:
        if result := self._open(character):
            super().__init__(character, *shape_pins.weights_beneath(result))
            return
        channels = face_channels(character)
        frames = adopting.frames_of(character)
        weights = adopting.weights_of(character, channels, frames)
        rate = timeline.rate(character.scene)
        super().__init__(character, channels, weights, frames.start, rate)

    def title(self, effector: Effector, change: Array) -> str:
        """Return the shape that did most to move the point, or that would."""
        if self.is_iris(effector):
            return "Gaze"
        strengths = np.linalg.norm(self.face.gradient(self.point(effector)), axis=0)
        return self.face.rig.names[np.argmax(strengths * (np.abs(change) + 1e-3))]

    def is_iris(self, effector: Effector) -> bool:
        return self.face.is_iris(self.point(effector))

    def pinned(self) -> Array | None:
        result = self._result
        return self.change_of(result.change) if result and not result.touch.unsettled else None

    def preview(self, frames: slice, change: Array) -> None:
        self._preview = self._preview or Preview(self.channels, lookup.playing(self.owner))
        self._preview.show(self.start + frames.start, self.face.weights[frames] + change)


class OnEyes(EyeSpace, _OnCharacter):
    _preview: EyePreview | None

    def __init__(self, character: Character, iris: Effector) -> None:
        if result := self._open(character):
            irises = [*map(Effector.of, shape_pins.on_eyes(result)), iris]
            frames = shape_pins.frames_of(result)
            super().__init__(character, irises, frames, result.record.rate, Motions(result))
        else:
            frames = adopting.frames_of(character)
            super().__init__(character, [iris], frames, timeline.rate(character.scene), None)

    def title(self, effector: Effector, change: Array) -> str:
        return "Gaze"

    def is_iris(self, effector: Effector) -> bool:
        return True

    def pinned(self) -> Array | None:
        return self.change_of(self._result.change) if self._result else None

    def preview(self, frames: slice, change: Array) -> None:
        now = timeline.now(self.character.scene) - self.start
        if not frames.start <= now < frames.stop:
            return
        if self._preview is None:
            pinned = self.pinned()
            self._playing = self.face.rotations(np.zeros((1, 4)) if pinned is None else pinned[[now]], now)
            self._preview = EyePreview(self.joints)
        added = self.face.rotations(change[[now - frames.start]], now)
        self._preview.show({eye: (added[eye] - self._playing[eye]) @ self.axes.T for eye in EYES})
