"""Finding out what a character's controls do, once, and remembering it until the rig changes."""

import time
from collections.abc import Generator, Iterator
from contextlib import closing, contextmanager
from dataclasses import replace

from bpy.types import Object

from mien.controls.dials import Probing, T
from mien.controls.readings import SeenDials, readings_from_bytes, readings_to_bytes
from mien.controls.survey import (
    ControlSurvey,
    survey_controls,
    survey_from_bytes,
    survey_to_bytes,
    with_poses,
)
from mien.progress import Progress, silent

from ..blend import overrides, redraws, stored
from . import (
    characters,
    discovery,
    face_setup,
    fingerprint,
    identity,
    poses,
    rig_probe,
    shape_keys,
    stashed_pose,
)
from .addresses import Address, Owners
from .characters import Character
from .geometry import Geometry
from .properties import MienControls

_ROOM_FOR_BONES = 150  # as many shapes' worth of memory
_READINGS = "readings"  # beside a survey's bytes, so that they are decoded only for probing
_deferring: list[bool] = []
# Those of characters that are linked with no override, which can keep nothing themselves.
_of_linked: dict[int, tuple[str, "ControlSurvey"]] = {}


class NotProbed(Exception):
    """Raised inside `deferred`, in place of a wait."""

    def __init__(self, examination: "Examination") -> None:
        self.examination = examination


@contextmanager
def deferred() -> Iterator[None]:
    """Raise `NotProbed` inside the block instead of probing, for a caller that probes in its own steps."""
    _deferring.append(True)
    try:
        yield
    finally:
        _deferring.pop()


def known(head: Object) -> ControlSurvey | None:
    """Return what was last found, which may be out of date. This never plays the rig."""
    if head.library and head.session_uid in _of_linked:
        return _of_linked[head.session_uid][1]
    if (block := MienControls.of(head).survey) is None:
        return None

    return stored.fetch(block, survey_from_bytes)


class Examination:
    """A character's `geometry`, and the controls that were `found` on it, as it is now."""

    def __init__(self, character: Character, from_scratch: bool = False) -> None:
        stashed_pose.put_back()
        character.context.view_layer.update()
        self._forgets = from_scratch
        self._readings: SeenDials | None = None
        self.head = character.head
        self.meshes = character.meshes
        self.blocks = shape_keys.blocks_by_channel(character.shape_keys)
        self.found = discovery.find(self.meshes)
        self._given = poses.given(character.head, self.found.allows)
        shapes = len(self.blocks) + _ROOM_FOR_BONES * bool(self.found.offered)
        self.geometry = Geometry(character.context, self.meshes, max(shapes, 1))
        self._needed = bool(self.found or self._given)
        self.setup = face_setup.read(self.meshes, self.geometry)
        self._print = fingerprint.of(self.meshes, self.geometry, self.found) if self._needed else ""
        if self._needed and self.setup.location:
            self._print += f" {self.setup.location}"

    @property
    def pending(self) -> bool:
        """Whether the rig has to be played before its shapes are known."""
        survey = self._still_true()
        if survey is None:
            return self._needed
        return {name: shape.pose for name, shape in survey.shapes.items()} != {**survey.found, **self._given}

    def survey(self) -> ControlSurvey | None:
        """Return the survey of the controls, probing if need be; None for a face of plain shape keys."""
        if self.pending:
            if _deferring:
                raise NotProbed(self)
            for _ in self.steps():
                pass
        elif not self._needed and MienControls.of(self.head).survey and not self.head.library:
            forget(self.head)
        return self._still_true()

    def steps(self, progress: Progress = silent) -> Generator[None, None, None]:
        """Play the rig, a pose a step. Closing it early puts the rig back and keeps nothing."""

        survey = self._still_true()
        keys = [*(dial.key for dial in self.found.dials), *(k for pose in self._given.values() for k in pose)]
        with rig_probe.at_rest(self.meshes, keys) as before:
            played = rig_probe.RigProbe(self.meshes, self.geometry, dict(survey.rests) if survey else {})
            if survey is None:
                survey = yield from self._from_scratch(played, before, progress)
            else:
                played.take_rest()
            survey = yield from _playing(with_poses(survey, self._given, progress), played)
        self._keep(survey)
        self._forgets = False

    def _from_scratch(
        self, played: rig_probe.RigProbe, before: dict[str, float], progress: Progress
    ) -> Generator[None, None, "ControlSurvey"]:

        dials = played.settle(self.found.dials, before)
        geometry = self.geometry
        working = {}
        played.take_rest()
        for name in filter(self.blocks.__contains__, self.found.working_keys):
            working[name] = played.play_key(self.blocks[name])
            yield
        have = dict(zip(self.blocks, geometry.key_deltas(self.blocks, self.blocks), strict=True)) | working
        mesh = geometry.neutral, geometry.triangles
        rests = {key: rest for key, rest in played.rests.items() if rest}
        self._readings = self._still_seen(rests)
        driven = played.driven_keys()
        work = survey_controls(*mesh, have, dials, driven, geometry.likely_up, self.setup, progress)
        survey = yield from _playing(self._readings.remembering(work), played)
        return replace(survey, keys=working, rests=rests)

    def _still_seen(self, rests: dict[str, float]) -> SeenDials:
        """Return what single controls were seen to do, if nothing but the ticks has changed since."""
        unticked = replace(self.found, dials=())
        rig = f"{fingerprint.of(self.meshes, self.geometry, unticked)} {rests}"
        block = MienControls.of(self.head).survey
        kept = readings_from_bytes(block[_READINGS]) if block and _READINGS in block else None
        if kept and kept.fingerprint == rig and not self._forgets:
            return kept
        return SeenDials(rig, len(self.geometry.neutral))

    def _still_true(self) -> ControlSurvey | None:
        if self._forgets:
            return None
        kept = _of_linked.get(self.head.session_uid, ("",))[0] if self.head.library else ""
        return (
            known(self.head)
            if self._needed and self._print == (kept or MienControls.of(self.head).fingerprint)
            else None
        )

    def _keep(self, survey: ControlSurvey) -> None:

        if self.head.library:
            _of_linked[self.head.session_uid] = self._print, survey
            return
        overrides.open_up(self.head)
        kept = self.head.mien_controls
        readings = kept.survey and kept.survey.get(_READINGS)
        readings = readings_to_bytes(self._readings) if self._readings else readings
        forget(self.head)
        kept.survey = stored.keep("controls", survey_to_bytes(survey))
        kept.fingerprint = self._print
        if readings:
            kept.survey[_READINGS] = readings
        owners = Owners(self.head)
        holders = {Address.of(dial.key).owner for dial in self.found.dials}
        shape_sets = (mesh.data.shape_keys for mesh in self.meshes)
        identity.stamp_unchanged([*shape_sets, owners.armature, *map(owners.find, holders)])
        redraws.forget()
        kept.show(self.found.offered, self.found.ids, survey.moving, list(survey.shapes))


def refresh(character: Character) -> None:
    """Probe the rig if it has controls, and has changed since they were found."""
    if characters.may_have_controls(character.head):
        Examination(character).survey()


def forget(head: Object) -> None:
    block = head.mien_controls.survey
    head.mien_controls.survey = None
    head.mien_controls.fingerprint = ""
    stored.discard(block)


def _playing(work: Probing[T], played: rig_probe.RigProbe) -> Generator[None, None, T]:
    with closing(work):
        try:
            pose = next(work)
            while True:
                pose = work.send(played.play(pose))
                yield
        except StopIteration as done:
            result: T = done.value
            return result


class Probe:
    """Probing in slices, between which Blender redraws."""

    def __init__(self, examination: Examination) -> None:
        self.progress = 0.0, "Finding the controls"
        self._steps = examination.steps(lambda *now: setattr(self, "progress", now))

    def advance(self, seconds: float) -> bool:
        """Probe for so many `seconds`, and return whether that finished it."""
        until = time.monotonic() + seconds
        return all(time.monotonic() < until for _ in self._steps)

    def close(self) -> None:
        self._steps.close()
