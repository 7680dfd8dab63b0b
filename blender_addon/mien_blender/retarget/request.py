"""The sidebar's settings, as one call to the core."""

from collections.abc import Collection
from dataclasses import replace
from functools import partial

from bpy.types import Context, Object, Text

import mien
from mien.retarget.casting import ShootTake
from mien.retarget.route import Route
from mien.retarget.shoot import RetargetOrder, is_brief, retarget_shoot
from mien.transfer.gaze import Gaze

from .. import jobs
from ..blend import stored, timeline
from ..lip_sync.choices import lip_sync_choices
from ..mapping import binding, gains
from ..model.current import model_in_use
from ..model.restyling import style_amounts
from ..result import lines
from ..rig import rotations
from ..rig.characters import Character
from ..rig.faces import Face
from ..shape_map.current import edited_map
from ..shape_map.origins import spoken_names
from ..take import actor_data, actors, shoot, sound, takes
from ..take.properties import MienTakeInShoot, orientation
from . import out_of_date


def chosen_region(context: Context) -> str:
    """Return the region that a take is to drive, or an empty name for the whole face."""
    region: str = context.scene.mien_retarget.region
    return "" if region == "ALL" else region.lower()


def turning_parts(context: Context) -> tuple[str, ...]:
    return lines.turning_in(chosen_region(context))


def start_frame(context: Context, take_object: Object) -> int:
    """Return where a take's sound is heard from, or where the artist put it, or else the first frame."""
    heard_from = sound.strip_start(context.scene, take_object)
    if heard_from is not None:
        return heard_from
    placed = MienTakeInShoot.of(take_object).placed
    return int(take_object.mien_take.start if placed else context.scene.frame_start)


class Request:
    """Retargeting some takes. It holds none of Blender's data, so it can outlive an undo.

    `take_objects` refers to the take of each of the core's lines, and `actors` to each known actor. The takes
    in `whole` are solved whatever their range, since a line is trimmed afterwards.
    """

    def __init__(
        self,
        character: Character,
        wanted: list[Object],
        face: Face,
        with_model: bool = True,
        whole: Collection[Object] = (),
    ) -> None:
        context = character.context
        take_objects, blocks = _involved(context, wanted)
        self.face = face
        self.warnings = list[str]()
        self.brief = False
        self.take_objects = [stored.Ref.to(each) for each in take_objects]
        self.actors = [stored.Ref.to(each) for each in blocks]
        self._lines = [_line(context, each, blocks) for each in take_objects]
        self._actors = [actor_data.read(each) for each in blocks]
        model = model_in_use(character) if with_model else None
        self.made_with = [out_of_date.settings_now(character, each) for each in wanted]
        self._pivots = rotations.eye_pivots(character, face.to_local)
        self.orders = [
            self._order(character, line, take_object, model) for line, take_object in enumerate(wanted)
        ]
        for line in (line for line, take_object in enumerate(wanted) if take_object in whole):
            self.orders[line] = replace(self.orders[line], span=slice(0, None))

    def work(self) -> jobs.Work:

        self.brief = is_brief(self._lines, self._actors, self.orders, self.face.rig)
        work = partial(retarget_shoot, self._lines, self._actors, self.orders, self.face.rig)
        self._lines = []  # a long take need not be held twice
        return work

    def _order(
        self, character: Character, line: int, take_object: Object, model: mien.Model | None
    ) -> RetargetOrder:
        context = character.context
        head = character.head
        take = self._lines[line].take
        choices = context.scene.mien_retarget
        if model and (reason := Route.of(take, self.face.rig, model).refusal(take)):
            self.warnings.append(f"The model was not used for {take_object.name}: {reason}.")
            model = None
        sources = take.names if isinstance(take, mien.WeightTake) else ()
        sources = spoken_names(character) if take.kind == "audio" else sources
        sources = model.names if model and Route.of(take, self.face.rig, model).reads_take else sources
        settings = replace(
            character_settings(
                character,
                sources,
                self._pivots,
            ),
            fill=choices.fill,
            smoothing=head.mien_character.smoothing,
            anchors=binding.anchors(head, self.face, take),
            styles=style_amounts(character, start_frame(context, take_object), take) if model else {},
            blinks=choices.blinks,
            lip_sync=lip_sync_choices(character, take_object),
            **orientation(MienTakeInShoot.of(take_object)),
        )
        return RetargetOrder(
            line, model, settings, timeline.rate(context.scene), shoot.span(context.scene, take_object)
        )


def character_settings(
    character: Character, sources: tuple[str, ...], pivots: tuple[tuple[float, ...], ...]
) -> mien.Settings:
    """Return the settings that depend on no take, as a live face has them. `sources` are to be mapped."""

    settings = character.settings
    return mien.Settings(
        shape_map=edited_map(character.head, sources) if sources else None,
        adjustments=gains.adjustments(character),
        region=chosen_region(character.context) or None,
        gaze=Gaze(settings.gaze_gain, settings.gaze_limit, pivots, settings.prefer_eye_bones),
    )


def _involved(context: Context, wanted: list[Object]) -> tuple[list[Object], list[Text]]:
    """Return the wanted takes with any that show their rest or help to find an actor; and the actors."""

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


def _line(context: Context, take_object: Object, blocks: list[Text]) -> ShootTake:

    block = actors.of(take_object)
    rest = actor_data.chosen_rest(context.scene, take_object)
    return ShootTake(
        shoot.title(take_object), takes.read(take_object), blocks.index(block) if block else None, rest
    )
