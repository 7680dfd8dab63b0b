"""Gains, smoothing and styles change the result that is playing, at once and in place."""

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np
from bpy.types import Action, Context, Object

import mien
from mien.errors import MienError

from .. import scene
from ..mapping import gains
from ..model.current import styles_over
from ..steps import sentence
from ..touchup import carrying
from ..touchup.owners import touch_of
from . import request

if TYPE_CHECKING:
    from mien.retarget.draft import Draft

    from ..scene.faces import Face

_MOST_SAMPLES = 3_000_000  # frames times markers, which take about two seconds to solve


@dataclass
class _BeforeScript:
    """A result as it was before a script moved a slider. A style's slider is the scene's, and so `shared`."""

    head: scene.stored.Ref
    action: scene.stored.Ref
    draft: "Draft"
    smoothing: float
    shared: bool = False


_before_script: dict[int, _BeforeScript] = {}  # by the action


def follow(context: Context, head: Object | None, solve: bool) -> None:
    """A property cannot refuse or report, so a refusal is left for the panel to show."""
    shared = head is None
    try:
        head = head or scene.characters.selected(context)
        action = scene.results.playing(head)
        before = scene.results.draft_of(action)
        if action is None or before is None or action.library or scene.results.take_of(action, head) is None:
            return
        scene.characters.check_ready(head)
        face = scene.faces.recall(context, head)
        if face.rig.names != before.names:
            raise MienError("the character's shapes have changed: retarget again to see this")
        if context.area is None or context.area.type in ("CONSOLE", "TEXT_EDITOR"):
            refs = scene.stored.Ref.to(head), scene.stored.Ref.to(action)
            as_it_is = _BeforeScript(*refs, before, action.mien_result.smoothing)
            _before_script.setdefault(action.session_uid, as_it_is).shared |= shared
        else:
            _before_script.pop(action.session_uid, None)
        after = (_solved if solve else _adjusted)(context, head, face, action, before)
        _rewrite(context, head, face, after)
    except MienError as error:
        context.scene.mien.outcome = sentence(error)


def take_back_scripted(context: Context, retargeted: Object) -> None:
    """A script that changes a setting and then retargets means it for the new action alone.

    Another character's own settings are not meant for it, so what they did there stays.
    """
    for key, before in list(_before_script.items()):
        head, action = before.head.find(), before.action.find()
        if head is None or scene.results.draft_of(action) is None:
            del _before_script[key]
        elif head == retargeted or (before.shared and context.scene in head.users_scene):
            del _before_script[key]
            with scene.results.playing_for_now(context, head, action):
                _rewrite(context, head, scene.faces.recall(context, head), before.draft)
            action.mien_result.smoothing = before.smoothing


def keep_scripted() -> None:
    """An artist who clicks Retarget has seen the results as they are, so they stay so."""
    _before_script.clear()


def _adjusted(context: Context, head: Object, face: "Face", action: Action, draft: "Draft") -> "Draft":
    result = action.mien_result
    amounts = styles_over(
        context, result.start + draft.first, draft.frames, scene.timeline.rate(context.scene)
    )
    styled = draft.styled(amounts) if set(draft.styles) == set(amounts) else draft
    return styled.adjusted(face.rig, _as_made(action, mien.Settings(adjustments=gains.adjustments(head))))


def _solved(context: Context, head: Object, face: "Face", action: Action, draft: "Draft") -> "Draft":
    result = action.mien_result
    take = scene.takes.read(result.take)
    if not isinstance(take, mien.MarkerTake) or scene.actors.of(result.take) is None:
        return draft
    if take.frames * len(take.names) > _MOST_SAMPLES:
        raise MienError("this take is too long to follow the slider: click Retarget to see the new smoothing")
    asked = request.Request(context, [result.take], head, face, with_model=result.with_model)
    order, span = asked.orders[0], slice(draft.first, draft.first + draft.frames)
    asked.orders[0] = replace(order, settings=_as_made(action, order.settings), rate=draft.rate, span=span)
    (outcome,) = asked.work()()[1]
    if isinstance(outcome, MienError):
        raise outcome
    result.smoothing = head.mien_character.smoothing
    return outcome.draft


def _as_made(action: Action, settings: "mien.Settings") -> "mien.Settings":
    return replace(settings, region=action.mien_result.region or None, blinks=action.mien_result.blinks)


def _rewrite(context: Context, head: Object, face: "Face", after: "Draft") -> None:
    action = scene.actions.current(head)
    before, result = scene.results.draft_of(action), action.mien_result
    assert before is not None
    if np.array_equal(before.delivered, after.delivered) and np.array_equal(before.gains, after.gains):
        return
    channels, beneath = scene.actions.channels(context, head), carrying.beneath_pins(context, head, face)
    changed = scene.rewriting.rewrite(
        channels, beneath, before, after, result.start + after.first, result.tolerance
    )
    scene.results.keep_draft(original := beneath[channels.owners[0]], after)
    if touch_of(head) is not None:
        scene.results.share_draft(original, action)
        carrying.follow(context, head, face, changed)
