"""The sidebar's settings, as one call to the core."""

from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING

from bpy.types import Context, Object, Text

import mien

from .. import scene
from ..lip_sync.choices import lip_sync_choices
from ..mapping import binding, gains
from ..model.current import model_in_use, style_amounts
from ..shape_map.current import edited_map, spoken_names
from . import out_of_date

if TYPE_CHECKING:
    from mien.retarget.casting import Line
    from mien.retarget.shoot import RetargetOrder

    from ..scene.faces import Face

_TURNING = {"ALL": ("head", "left_eye", "right_eye"), "EYES": ("left_eye", "right_eye")}  # by region


def turning_parts(context: Context) -> tuple[str, ...]:
    return turning_in(context.scene.mien_retarget.region)


def turning_in(region: str | None) -> tuple[str, ...]:
    return _TURNING.get((region or "ALL").upper(), ())


def start_frame(context: Context, holder: Object) -> int:
    """Where its sound is heard from, or where the artist put it; or else the scene's first frame."""
    heard_from = scene.sound.strip_start(context.scene, holder)
    if heard_from is not None:
        return heard_from
    placed = scene.kept.peek(holder, "mien_shoot").placed
    return int(holder.mien_take.start if placed else context.scene.frame_start)


class Request:
    """Retargeting some takes. It holds none of Blender's data, so it can outlive an undo.

    `holders` refers to the take of each of the core's lines, and `actors` to each known actor.
    """

    def __init__(
        self, context: Context, wanted: list[Object], head: Object, face: "Face", with_model: bool = True
    ) -> None:
        holders, blocks = _involved(context, wanted)
        self.face, self.warnings, self.brief = face, list[str](), False
        self.holders = [scene.stored.Ref.to(each) for each in holders]
        self.actors = [scene.stored.Ref.to(each) for each in blocks]
        self._lines = [_line(context, each, blocks) for each in holders]
        self._actors = [scene.actors.read(each) for each in blocks]
        model = model_in_use(context) if with_model else None
        self.made_with = [out_of_date.settings_now(context, head, each) for each in wanted]
        self.orders = [self._order(context, line, holder, head, model) for line, holder in enumerate(wanted)]

    def work(self) -> "scene.jobs.Work":
        from mien.retarget.shoot import is_brief, retarget_shoot

        self.brief = is_brief(self._lines, self._actors, self.orders, self.face.rig)
        work = partial(retarget_shoot, self._lines, self._actors, self.orders, self.face.rig)
        self._lines = []  # a long take need not be held twice
        return work

    def _order(
        self, context: Context, line: int, holder: Object, head: Object, model: "mien.Model | None"
    ) -> "RetargetOrder":
        from mien.retarget.pipeline import follows_retarget, why_unusable
        from mien.retarget.shoot import RetargetOrder

        take, choices = self._lines[line].take, context.scene.mien_retarget
        if model and (reason := why_unusable(model, take)):
            self.warnings.append(f"The model was not used for {holder.name}: {reason}.")
            model = None
        sources = take.names if isinstance(take, mien.WeightTake) else ()
        sources = spoken_names(context, head) if take.kind == "audio" else sources
        sources = model.names if model and not follows_retarget(model, take.kind) else sources
        settings = replace(
            character_settings(
                context, head, sources, scene.rotations.eye_pivots(context, head, self.face.to_local)
            ),
            fill=choices.fill,
            smoothing=head.mien_character.smoothing,
            anchors=binding.anchors(head, self.face, take),
            styles=style_amounts(context, start_frame(context, holder), take) if model else {},
            blinks=choices.blinks,
            lip_sync=lip_sync_choices(context, holder),
        )
        return RetargetOrder(
            line, model, settings, scene.timeline.rate(context.scene), scene.shoot.span(context.scene, holder)
        )


def character_settings(
    context: Context, head: Object, sources: tuple[str, ...], pivots: tuple[tuple[float, ...], ...]
) -> "mien.Settings":
    """Those that do not depend on the take, so a live face has them too. `sources` are the shapes to map."""
    from mien.retarget.gaze import Gaze

    region, character = context.scene.mien_retarget.region, head.mien_character
    return mien.Settings(
        shape_map=edited_map(head, sources) if sources else None,
        adjustments=gains.adjustments(head),
        region=None if region == "ALL" else region.lower(),
        gaze=Gaze(character.gaze_gain, character.gaze_limit, pivots, character.prefer_eye_bones),
    )


def _involved(context: Context, wanted: list[Object]) -> tuple[list[Object], list[Text]]:
    """The wanted takes, then any that show their rest or help to find an actor; and the actors to know."""

    def is_uncast(holder: Object) -> bool:
        return holder.mien_take.kind == "markers" and scene.actors.of(holder) is None

    holders = [*wanted, *filter(None, (scene.actors.resting_take(context.scene, each) for each in wanted))]
    blocks = list(dict.fromkeys(filter(None, map(scene.actors.of, wanted))))
    if any(map(is_uncast, wanted)):
        families = set(map(scene.shoot.family, wanted))
        others = [
            each for each in scene.shoot.newest(context.scene) if scene.shoot.family(each) not in families
        ]
        holders += [each for each in others if not each.library and (is_uncast(each) or _shows_rest(each))]
        blocks = scene.actors.every(context.scene)
    return list(dict.fromkeys(holders)), blocks


def _shows_rest(holder: Object) -> bool:
    return bool(holder.mien_take.choose_rest and scene.actors.of(holder))


def _line(context: Context, holder: Object, blocks: list[Text]) -> "Line":
    from mien.retarget.casting import Line

    block, rest = scene.actors.of(holder), scene.actors.chosen_rest(context.scene, holder)
    return Line(
        scene.shoot.title(holder), scene.takes.read(holder), blocks.index(block) if block else None, rest
    )
