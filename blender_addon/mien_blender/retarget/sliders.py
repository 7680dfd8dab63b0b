"""Gains, smoothing and styles change the result that is playing, at once and in place."""

from dataclasses import replace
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

# What a script's settings did to results, as each was before: the character, the action and the draft.
_before_script: "dict[int, tuple[scene.stored.Ref, scene.stored.Ref, Draft]]" = {}


def follow(context: Context, head: Object | None, solve: bool) -> None:
    """A property cannot refuse or report, so a refusal is left for the panel to show."""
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
        after = (
            _solved(context, head, face, action, before)
            if solve
            else _adjusted(context, head, face, action, before)
        )
        if context.area is None or context.area.type in ("CONSOLE", "TEXT_EDITOR"):
            refs = scene.stored.Ref.to(head), scene.stored.Ref.to(action)
            _before_script.setdefault(action.session_uid, (*refs, before))
        else:
            _before_script.pop(action.session_uid, None)
        _rewrite(context, head, face, after)
    except MienError as error:
        context.scene.mien.outcome = sentence(error)


def take_back_scripted(context: Context) -> None:
    """A script that changes a setting and then retargets means it for the new action alone."""
    while _before_script:
        head_ref, action_ref, draft = _before_script.popitem()[1]
        try:
            head, action = head_ref.get(), action_ref.get()
        except MienError:
            continue
        if context.scene in head.users_scene and scene.results.draft_of(action):
            with scene.results.playing_for_now(context, head, action):
                _rewrite(context, head, scene.faces.recall(context, head), draft)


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
    if np.array_equal(before.delivered, after.delivered):
        return
    channels, beneath = scene.actions.channels(context, head), carrying.beneath_pins(context, head, face)
    changed = scene.rewriting.rewrite(
        channels, beneath, before, after, result.start + after.first, result.tolerance
    )
    scene.results.keep_draft(original := beneath[channels.owners[0]], after)
    if touch_of(head) is not None:
        scene.results.share_draft(original, action)
        carrying.follow(context, head, face, changed)
