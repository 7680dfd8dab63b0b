"""The character that follows the live face, kept in step with the sidebar's settings."""

import time
from contextlib import suppress
from dataclasses import replace
from typing import Any

from bpy.types import Context, Object

import mien
from mien.errors import MienError
from mien.live.listener import Listener
from mien.result.strengths import Strengths
from mien.retarget.adjusting import with_strengths
from mien.retarget.following import LiveRetargeter, still_face
from mien.retarget.route import Route

from ..blend import stored
from ..character.checks import signature
from ..model import current
from ..result import actions, making
from ..retarget import request
from ..rig import rotations, stashed_pose
from ..rig.characters import Character
from ..rig.faces import Face
from ..take.properties import orientation
from . import actor, live_pose
from .live_pose import LivePose
from .properties import MienPerformer

_SELDOM = 2.0  # seconds
_JOINT_SETTINGS = (
    *("turns", "find_turns", "add_turn", "head_bone"),
    *(f"{side}_eye_{kind}" for side in ("left", "right") for kind in ("bone", "object")),
)


class Subject:
    """While it is not `following`, the character has its own pose and animation."""

    def __init__(self, character: Character, face: Face) -> None:
        self.head = stored.Ref.to(character.head)
        self.following = True
        self._face = face
        self._signature = signature(character)
        self._action = _action(character.head)
        self._cast: Any = None
        self._settings: mien.Settings | None = None
        self._strengths = Strengths()
        self._pose: mien.WeightTake | None = None
        self._poser: LivePose | None = None
        self._posing = ""
        self._unused = ""
        self._checked = time.monotonic()
        self._pivots: tuple[tuple[float, ...], ...] = ()

    @property
    def warnings(self) -> list[str]:
        skipped = self._poser.skipped if self._poser and self.following else []
        still = [f"{name} has your own animation, so it does not turn." for name in skipped]
        return [*still, self._unused] if self._unused else still

    def review(self, context: Context, listener: Listener) -> None:
        """Pass on whatever the artist has changed. This is called a few times a second."""
        head = self.head.get()
        character = Character(context, head)
        if _action(head) != self._action:  # most likely by Retarget, whose result the artist wants to see
            self._action = _action(head)
            self.following = False
            self._poser = None
        if not self.following:
            return
        character.check_ready()
        self._check_rig(character)
        if not (sent := listener.reception().names):
            return
        model, sources = self._model_for(character, sent)
        sliders = current.sliders(context.scene, current.of(character)) if model else ()
        settings = request.character_settings(character, sources, self._pivots)
        self._strengths = making.strengths_of(character)
        settings = replace(
            settings,
            adjustments=with_strengths(self._face.rig, settings.adjustments, self._strengths),
            actor=actor.performing(context),
            styles={style.name: style.amount for style in sliders},
            **orientation(MienPerformer.of(context.scene)),
        )
        if (cast := (model and current.of(character).data["token"],)) != self._cast:
            listener.follow(LiveRetargeter(self._face.rig, model, settings))
        elif settings != self._settings:
            listener.adjust(settings)
        self._cast = cast
        self._settings = settings

    def resume(self) -> None:
        with suppress(MienError):  # it was deleted, which `review` reports
            self._action = _action(self.head.get())
            self.following = True
            self._poser = None

    def take_pose(self, pose: mien.WeightTake) -> None:
        if self._pose is None or pose.names != self._pose.names:
            self._poser = None
        self._pose = pose

    def show(self, context: Context) -> None:
        if self._pose is None:
            return
        if self._poser is None:
            head = self.head.get()
            to_local = self._face.to_local
            self._poser = live_pose.LivePose(
                Character(context, head), to_local, self._pose.names, request.turning_parts(context)
            )
        self._poser.show(context, self._pose, self._strengths)

    def _check_rig(self, character: Character) -> None:
        """Check that the rig is as it was: seldom, or after a change, as on a large rig it costs a frame."""
        settings = character.settings
        posing = (
            [getattr(settings, name) for name in _JOINT_SETTINGS],
            request.turning_parts(character.context),
        )
        if repr(posing) != self._posing:
            stashed_pose.put_back()
            self._posing = repr(posing)
            self._poser = None
            self._pivots = rotations.eye_pivots(character, self._face.to_local)
        if time.monotonic() - self._checked > _SELDOM:
            self._checked = time.monotonic()
            if signature(character) != self._signature:
                self.following = False
                self._checked = 0.0
                raise MienError(f"the shapes of {character.name} have changed; let it follow again")

    def _model_for(
        self, character: Character, sent: tuple[str, ...]
    ) -> tuple[mien.Model | None, tuple[str, ...]]:
        """Return the model that Retarget would use on these shapes, and the shapes that it would then map."""
        self._unused = ""
        model = current.model_in_use(character)
        if model is None:
            return None, sent
        still = still_face(sent)
        route = Route.of(still, self._face.rig, model)
        if reason := route.refusal(still):
            self._unused = f"The model is not used: {reason}."
            return None, sent
        return model, model.names if route.reads_take else sent


def _action(head: Object) -> int | None:
    try:
        return actions.current(head).session_uid
    except MienError:
        return None
