"""Retargeted takes, written into the scene as results."""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from bpy.types import Action, Context, Object, Scene

import mien
from mien.errors import MienError, count_of, listed
from mien.face.analysis import remember_analysis
from mien.retarget.casting import Cast
from mien.retarget.shoot import Retargeted, RetargetOrder, never_blinks

from ..actors.finding import keep_cast
from ..blend import animation, stored, timeline
from ..character import checks
from ..logs import log
from ..mapping import binding, gains
from ..performance import lining
from ..result import editing, lines, lookup, playback
from ..result.bake import bake
from ..result.properties import MienResultLine
from ..result.result import Result
from ..rig import faces, joints, skeleton
from ..rig.channels import shape_limits
from ..rig.characters import Character
from ..shape_map.current import remember_map
from ..take import markers, reference, shoot, sound, takes
from . import carrying, out_of_date, request, unusual
from .out_of_date import ACTOR, RANGE, REST
from .request import Request

_TRACK = "Mien Takes"
_NOTICED = np.radians(3)

Outcomes = tuple[Cast, list[Retargeted | MienError]]


@dataclass(frozen=True)
class Report:
    """What was `made`, Mien's choices behind it, what to look at, and the artist's unusual `settings`."""

    made: str
    notes: list[str]
    warnings: list[str]
    settings: list[str]


class Delivery:
    """Retargeting some takes on the selected character. It holds none of Blender's data.

    A take that is a line is solved again in its place, unless the takes go end to end `as_strips`. Any other
    gets a result of its own, unless it joins the performance `as_line`.
    """

    def __init__(
        self, context: Context, take_objects: list[Object], as_line: bool = False, as_strips: bool = False
    ) -> None:
        character = Character.ready(context)
        self._head = stored.Ref.to(character.head)
        self._as_line = as_line
        self._as_strips = as_strips
        performance = None if as_strips else lookup.performance(character.head)
        lined = [each for each in take_objects if as_line or lookup.line_of(performance, each)]
        self._lined = [each in lined for each in take_objects]
        self.request = Request(character, take_objects, faces.read(character), whole=lined)

    def one(self, context: Context, outcomes: Outcomes) -> Report:
        """Make the only take's result."""
        cast, (made,) = outcomes
        if isinstance(made, MienError):
            raise made
        character = self._character(context)
        take_object = self.request.take_objects[0].get()
        start = request.start_frame(context, take_object)
        notes = self._keep_cast(context, cast)
        earlier = carrying.earlier_results(character).get(shoot.family(take_object))
        _, report = self._deliver(character, take_object, self.request.orders[0], made, start, earlier)
        markers.follow(character, [take_object])
        reference.show(context, take_object, place=True)
        return self._conclude(context, replace(report, notes=notes + report.notes))

    def every(self, context: Context, outcomes: Outcomes) -> Report:
        """Make a result of each take that could be retargeted."""
        cast, each_made = outcomes
        as_strips = self._as_strips
        character = self._character(context)
        orders = self.request.orders
        take_objects = [ref.get() for ref in self.request.take_objects[: len(orders)]]
        pairs = list(zip(take_objects, each_made, strict=True))
        warnings = [f"Skipped {each.name}: {why}." for each, why in pairs if isinstance(why, MienError)]
        if len(warnings) == len(pairs):
            raise MienError(f"no take could be retargeted. {warnings[0]}")
        made_words = f"Retargeted {len(pairs) - len(warnings)} of {len(pairs)} takes"
        made_words += (
            f", for the {region} only."
            if (region := orders[0].settings.region) and not all(self._lined)
            else "."
        )
        notes = self._keep_cast(context, cast)
        noted: dict[str, list[str]] = {}  # the takes that each note is about
        settings: list[str] = []
        earlier = carrying.earlier_results(character)
        next_free = context.scene.frame_start
        for (take_object, made), order in zip(pairs, orders, strict=True):
            if isinstance(made, MienError):
                continue
            start = next_free - made.draft.first if as_strips else request.start_frame(context, take_object)
            before = earlier.get(shoot.family(take_object))
            result, report = self._deliver(character, take_object, order, made, start, before)
            warnings += report.warnings
            settings += report.settings
            kept = [] if result.record.is_performance else editing.carried(result)
            for note in kept + report.notes:
                noted.setdefault(note, []).append(take_object.name)
            if as_strips:
                next_free = max(lines.span(result).stop, playback.push_down(result, _TRACK, next_free))
            last = take_object
        lined = [each for each, is_line in zip(take_objects, self._lined, strict=True) if is_line]
        context.scene.mien.take = last = lined[-1] if lined else last
        markers.follow(character, take_objects)
        reference.show(context, last, place=True)
        notes += [f"{listed(names, 3)}: {note}" for note, names in noted.items()]
        if not (as_strips or lined):
            made_words += " Choose one to see it play."
        return self._conclude(context, Report(made_words, notes, warnings, settings), folded=True)

    def _character(self, context: Context) -> Character:
        """Return the character, if it is still the one that was solved for."""
        character = Character(context, self._head.get())
        character.check_ready()
        if set(shape_limits(character)) != set(self.request.face.rig.names):
            raise MienError(f"the shapes of {character.name} changed while Mien was working; retarget again")
        gains.list_shapes(character)
        turned = {part: joint.name for part, joint in skeleton.joints(character.head).items()}
        log.info(
            "Took %s to be the meshes %s, turned by %s",
            character.name,
            [each.name for each in character.meshes],
            turned,
        )
        checks.remember_location(character)
        return character

    def _keep_cast(self, context: Context, cast: Cast) -> list[str]:
        take_objects = [ref.find() for ref in self.request.take_objects]
        return keep_cast(context, cast, take_objects, [ref.find() for ref in self.request.actors])

    def _deliver(
        self,
        character: Character,
        take_object: Object,
        order: RetargetOrder,
        made: Retargeted,
        start: int,
        earlier: Action | None,
    ) -> tuple[Result, Report]:
        """Play a new result of the take from frame `start`, with the artist's work on an `earlier` one."""
        context = character.context
        performance = made.performance
        remember_analysis(self.request.face.rig, made.shape_roles)
        if self._lined[order.line]:
            result, own, warnings = lining.put_take(character, take_object, order, made, start, self._as_line)
        else:
            result, line = carrying.next_result(character, take_object, order, made.draft, start, earlier)
            own = [line]
            warnings = editing.begin(result)
        now = out_of_date.settings_now(character, take_object)  # the job may have found the take's actor
        made_with = self.request.made_with[order.line] | {name: now[name] for name in (ACTOR, REST)}
        for line in own:
            out_of_date.note(
                line, {name: each for name, each in made_with.items() if name != RANGE or not line.number}
            )
        warnings = [*performance.warnings, *self.request.face.notes, *warnings]
        warnings += _place_take(context, take_object, start)
        if result.record.is_performance:
            warnings += _place_line(context.scene, take_object, line)
        binding.remember(character, self.request.face, takes.read(take_object), performance.binding)
        if performance.shape_map is not None:
            remember_map(character.head, performance.sources, performance.shape_map)
        context.scene.mien.character = character.head
        context.scene.mien_shoot.before = context.scene.mien_shoot.after = None
        notes, skipped = _unturned(result, line)
        sentences = [self._made(result, line), *performance.by_model]
        if not result.record.is_performance and never_blinks(made, order.settings):
            sentences.append("The take has no blinks: Options can add them.")
        told = partial(takes.in_frames, context.scene, take_object)
        return result, Report(
            " ".join(sentences),
            told([each for each in (*performance.take.notes, *notes) if each not in performance.by_model]),
            told(warnings + skipped),
            unusual.settings(character, take_object, performance.sources),
        )

    def _made(self, result: Result, line: MienResultLine) -> str:
        frames = lines.frames_of(result, line)
        where = f"frames {frames[0]} to {frames[-1]}"
        if line.region:
            where += f", for the {line.region} only"
        if result.record.is_performance:
            made = f"{'Added' if self._as_line else 'Retargeted'} the line {line.name}, {where}."
            return " ".join([made, *editing.carried(result, line.number)])
        return " ".join([f"Made the action {result.action.name}, {where}.", *editing.carried(result)])

    def _conclude(self, context: Context, report: Report, folded: bool = False) -> Report:
        """Leave the report in the sidebar. A batch's is one line: its warnings are `folded` into Notes."""
        warnings = list(dict.fromkeys(self.request.warnings + report.warnings))
        settings = list(dict.fromkeys(report.settings))
        made = report.made
        if settings:
            made += f" With {', '.join(settings)}."
        if folded and warnings:
            made += f" See Notes for {count_of(len(warnings), 'warning')}."
        context.scene.mien.tell(made if folded else "\n".join([*warnings, made]), self._head.get())
        context.scene.mien.notes = "\n".join(warnings * folded + report.notes)
        for line in (made, *warnings, *report.notes):
            log.info("%s", line)
        timeline.refresh(context.scene)
        return replace(report, made=made, warnings=warnings)


def add_head_turn(character: Character) -> str:
    """Add the playing result's turn of the head to the artist's own animation of it. Returns the report."""
    result = editing.open_playing(character)
    assert result is not None
    character.head.mien_character.add_turn = True
    bake(result)
    made = f"Added the take's turn to your animation of {result.layout.joints['head'].name}."
    character.scene.mien.tell(made, character.head)
    return made


def _unturned(result: Result, line: MienResultLine) -> tuple[list[str], list[str]]:
    """Return notes and warnings on what the take turns, and the character does not."""
    notes = []
    warnings = []
    turns = lines.draft_of(line).rotations
    for part in (each for each in lines.turning_in(line.region) if each in turns and turns[each].any()):
        joint = result.layout.joints.get(part)
        furthest = np.linalg.norm(turns[part], axis=1).max()
        if joint is not None and not joints.noted_rest(animation.playing(joint.id_data), joint):
            warnings.append(f"{joint.name} has your own animation, so the take does not turn it.")
        elif joint is None and part == "head" and furthest > _NOTICED:
            notes.append(
                f"The head turns by up to {np.degrees(furthest):.0f}° in the take, but nothing turns it "
                "here: choose a bone or an object in Character > Head and Eyes."
            )
    return notes, warnings


def _place_take(context: Context, take_object: Object, start: int) -> list[str]:
    warnings = takes.move(context.scene, take_object, start) if start != take_object.mien_take.start else []
    if isinstance(take := takes.read(take_object), mien.AudioTake):
        warnings = sound.put_on_timeline(context.scene, take_object, take)
    return warnings


def _place_line(scene: Scene, take_object: Object, line: MienResultLine) -> list[str]:
    """Have a line's take stay where it is, be heard, and lie within the scene. Returns warnings."""
    for each in (each for each in shoot.versions(scene, take_object) if not each.library):
        each.mien_shoot.placed = True
    sound.set_line(scene, take_object, True)
    timeline.make_room(scene, line.last, 0)
    is_cut = line.last > timeline.shown(scene)[1]
    return [f"{line.name} goes on until frame {line.last}, past the end of the scene."] if is_cut else []
