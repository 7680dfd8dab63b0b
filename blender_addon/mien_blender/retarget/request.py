"""The sidebar's settings, as one call to the core."""

from dataclasses import replace
from functools import partial

from bpy.types import Context, Object, Text

import mien
from mien.retarget.casting import Line
from mien.retarget.gaze import Gaze
from mien.retarget.pipeline import follows_retarget, why_unusable
from mien.retarget.shoot import RetargetOrder, is_brief, retarget_shoot

from .. import jobs
from ..blend import stored, timeline
from ..lip_sync.choices import lip_sync_choices
from ..mapping import binding, gains
from ..model.current import model_in_use, style_amounts
from ..result import rotations
from ..rig.characters import Character
from ..rig.faces import Face
from ..shape_map.current import edited_map, spoken_names
from ..take import actor_data, actors, shoot, sound, takes
from ..take.properties import MienTakeInShoot, orientation
from . import out_of_date

_TURNING = {"ALL": ("head", "left_eye", "right_eye"), "EYES": ("left_eye", "right_eye")}  # by region


def turning_parts(context: Context) -> tuple[str, ...]:
    return turning_in(context.scene.mien_retarget.region)


def turning_in(region: str | None) -> tuple[str, ...]:
    return _TURNING.get((region or "ALL").upper(), ())


def start_frame(context: Context, take_object: Object) -> int:
    """Where its sound is heard from, or where the artist put it; or else the scene's first frame."""
    heard_from = sound.strip_start(context.scene, take_object)
    if heard_from is not None:
        return heard_from
    placed = MienTakeInShoot.of(take_object).placed
    return int(take_object.mien_take.start if placed else context.scene.frame_start)


class Request:
    """Retargeting some takes. It holds none of Blender's data, so it can outlive an undo.

    `take_objects` refers to the take of each of the core's lines, and `actors` to each known actor.
    """

    def __init__(
        self, context: Context, wanted: list[Object], head: Object, face: Face, with_model: bool = True
    ) -> None:
        take_objects, blocks = _involved(context, wanted)
        self.face, self.warnings, self.brief = face, list[str](), False
        self.take_objects = [stored.Ref.to(each) for each in take_objects]
        self.actors = [stored.Ref.to(each) for each in blocks]
        self._lines = [_line(context, each, blocks) for each in take_objects]
        self._actors = [actor_data.read(each) for each in blocks]
        model = model_in_use(context) if with_model else None
        self.made_with = [out_of_date.settings_now(Character(context, head), each) for each in wanted]
        self.orders = [
            self._order(context, line, take_object, head, model) for line, take_object in enumerate(wanted)
        ]

    def work(self) -> jobs.Work:

        self.brief = is_brief(self._lines, self._actors, self.orders, self.face.rig)
        work = partial(retarget_shoot, self._lines, self._actors, self.orders, self.face.rig)
        self._lines = []  # a long take need not be held twice
        return work

    def _order(
        self, context: Context, line: int, take_object: Object, head: Object, model: "mien.Model | None"
    ) -> RetargetOrder:

        take, choices = self._lines[line].take, context.scene.mien_retarget
        if model and (reason := why_unusable(model, take)):
            self.warnings.append(f"The model was not used for {take_object.name}: {reason}.")
            model = None
        sources = take.names if isinstance(take, mien.WeightTake) else ()
        sources = spoken_names(Character(context, head)) if take.kind == "audio" else sources
        sources = model.names if model and not follows_retarget(model, take.kind) else sources
        settings = replace(
            character_settings(
                Character(context, head),
                sources,
                rotations.eye_pivots(Character(context, head), self.face.to_local),
            ),
            fill=choices.fill,
            smoothing=head.mien_character.smoothing,
            anchors=binding.anchors(head, self.face, take),
            styles=style_amounts(context, start_frame(context, take_object), take) if model else {},
            blinks=choices.blinks,
            lip_sync=lip_sync_choices(context, take_object),
            **orientation(MienTakeInShoot.of(take_object)),
        )
        return RetargetOrder(
            line, model, settings, timeline.rate(context.scene), shoot.span(context.scene, take_object)
        )


def character_settings(
    character: Character, sources: tuple[str, ...], pivots: tuple[tuple[float, ...], ...]
) -> mien.Settings:
    """Those that do not depend on the take, so a live face has them too. `sources` are the shapes to map."""

    region, settings = character.scene.mien_retarget.region, character.head.mien_character
    return mien.Settings(
        shape_map=edited_map(character.head, sources) if sources else None,
        adjustments=gains.adjustments(character.head),
        region=None if region == "ALL" else region.lower(),
        gaze=Gaze(settings.gaze_gain, settings.gaze_limit, pivots, settings.prefer_eye_bones),
    )


def _involved(context: Context, wanted: list[Object]) -> tuple[list[Object], list[Text]]:
    """The wanted takes, then any that show their rest or help to find an actor; and the actors to know."""

    def is_uncast(take_object: Object) -> bool:
        return take_object.mien_take.kind == "markers" and actors.of(take_object) is None

    take_objects = [*wanted, *filter(None, (actors.resting_take(context.scene, each) for each in wanted))]
    blocks = list(dict.fromkeys(filter(None, map(actors.of, wanted))))
    if any(map(is_uncast, wanted)):
        families = set(map(shoot.family, wanted))
        others = [each for each in shoot.newest(context.scene) if shoot.family(each) not in families]
        take_objects += [
            each for each in others if not each.library and (is_uncast(each) or _shows_rest(each))
        ]
        blocks = actors.every(context.scene)
    return list(dict.fromkeys(take_objects)), blocks


def _shows_rest(take_object: Object) -> bool:
    return bool(take_object.mien_take.choose_rest and actors.of(take_object))


def _line(context: Context, take_object: Object, blocks: list[Text]) -> Line:

    block, rest = actors.of(take_object), actor_data.chosen_rest(context.scene, take_object)
    return Line(
        shoot.title(take_object), takes.read(take_object), blocks.index(block) if block else None, rest
    )
