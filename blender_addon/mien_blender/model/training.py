"""Train: from a character's fixes and examples to its model, and that model on the result that it plays."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from bpy.types import Context, Object

import mien
from mien.arrays import Array, Mask
from mien.errors import MienError
from mien.learning.fixes.keeping import Kept, kept_as_made, reached
from mien.learning.fixes.notes import contradictions
from mien.result.pin_change import in_order
from mien.retarget.draft import draft_from_bytes
from mien.retarget.relearning import train_and_correct

from .. import jobs
from ..blend import stored, timeline
from ..mapping import binding
from ..result import editing, lines, lookup
from ..result.bake import Pins, bake
from ..result.properties import MienResult
from ..rig import faces, probing
from ..rig.characters import Character, selected_head
from ..take import actor_data, actors, shoot, takes
from . import current, example_reading, keeping, line_work, listing
from .line_work import EASE, LineWork
from .listing import FixRow
from .properties import MienExample, MienLearnt, take_of

Trained = tuple[mien.Model, list[Array | None]]

_SAME_LENGTH = 0.02
_FIXES_LEFT_OUT = "Your fixes were left out, since the ticked examples are not of this character's shapes."
_RETARGET = "Click Retarget to see the model at work."


class Training:
    """One click of Train. It holds none of Blender's data, so it can outlive an undo."""

    def __init__(self, context: Context) -> None:
        self.warnings: list[str] = []
        self._head: stored.Ref | None = None
        self._saved: list[FixRow] | None = None  # the rows of a model that is gone on from for the first time
        self._names: dict[str, str] = {}  # of each take whose fixes are learnt, by its family
        self._drafts: list[str] = []  # the token of each line that is playing
        settings = context.scene.mien_model
        items = [each for each in current.examples(context) if each.use]
        character = _character(context, items)
        align = settings.align or _were_recorded_apart(items)
        read = [(item, example_reading.read(context, item, align)) for item in items]
        whole = [(item, example) for item, example in read if example.is_whole]
        train = partial(
            mien.train_model,
            kind=settings.kind,
            align=align,
            preset=None if settings.preset == "NONE" else settings.preset,
            seed=settings.seed,
        )
        self.work: jobs.Work
        if character is None:
            self.work = partial(train_and_correct, partial(train, [each for _, each in whole]), None, [])
        else:
            self.work = self._for_character(character, items, whole, train)

    def _for_character(
        self,
        character: Character,
        items: Sequence[MienExample],
        whole: Sequence[tuple[MienExample, mien.Example]],
        train: Callable[..., mien.Model],
    ) -> jobs.Work:
        """Return the work of learning from the `whole` examples among the `items`, and from the fixes."""
        works = line_work.of_character(character)
        rows = listing.find(character, works)
        fixed = [work for work in works if _teaches(work, rows, items, character.scene.mien_model.align)]
        has_its_shapes = example_reading.are_for(character, [item for item, _ in whole])
        if fixed and not has_its_shapes:
            self.warnings.append(_FIXES_LEFT_OUT)
            fixed = []
        examples = [example for _, example in whole] + [_example(work, rows) for work in fixed]
        earlier, self._saved = _earlier(current.of(character), rows)
        if not examples and earlier is None:
            raise MienError("there is nothing to learn yet: drag the face right on a few frames, or key it")
        face = faces.read(character)
        train = partial(train, examples, earlier=earlier, rig=face.rig if has_its_shapes else None)
        if examples and has_its_shapes:
            sources = [item.take for item, _ in whole] or [fixed[0].line.take]
            anchors = binding.anchors(character.head, face, examples[0].source)
            train = partial(train, anchors=anchors, **_solve_settings(character, sources, works))
        shown = [work for work in works if work.result.action == lookup.playing(character.head)]
        self._head = stored.Ref.to(character.head)
        self._names = {work.family: work.line.take.name for work in fixed}
        self._drafts = [work.line.draft["token"] for work in shown]
        drafts = [(work.take, lines.renamed_draft(work.result, work.line)) for work in shown]
        return partial(train_and_correct, train, face.rig, drafts)

    def deliver(self, context: Context, trained: Trained) -> list[str]:
        """Give the character its model, and update what it plays. Returns the report."""
        model, layers = trained
        if not model.improves:
            self.warnings.append("The model is no better than none, so it was not switched on.")
        if not self._head:
            keeping.keep(context.scene, context.scene, model)
            return list(model.report)
        character = Character(context, self._head.get())
        character.check_ready()
        rows = listing.find(character, line_work.of_character(character))
        learnt: MienLearnt = character.head.mien_learnt
        if self._saved is not None:
            learnt.point("base", current.of(character).data)
            rows = [row for row in rows if row.kind != "SAVED" and take_of(row.family)] + self._saved
        keeping.keep(context.scene, character.head, model)
        rows = [replace(row, taught_as=self._names.get(row.family, "")) for row in rows]
        listing.write(learnt, _with_conflicts(rows, model))
        return [*_update(character, model, dict(zip(self._drafts, layers, strict=True))), *model.report]


def _character(context: Context, items: Sequence[MienExample]) -> Character | None:
    """Return the selected character, or else the one that the examples are of."""
    heads = {item.character for item in items if item.character and item.character.users_scene}
    if head := selected_head(context):
        heads = {head}
    if len(heads) > 1:
        raise MienError("the examples are of two characters; select the one to train")
    if not heads:
        return None
    character = Character(context, heads.pop())
    character.check_ready()
    probing.refresh(character)
    return character


def _were_recorded_apart(items: Sequence[MienExample]) -> bool:
    """Say whether the examples are pairs of takes in styles, and some pair is not of one length."""
    if not all(item.target == "TAKE" and item.target_take and item.style.strip() for item in items):
        return False
    lengths = ([takes.read(each).duration for each in (item.take, item.target_take)] for item in items)
    return any(not math.isclose(*pair, rel_tol=_SAME_LENGTH) for pair in lengths)


def _teaches(work: LineWork, rows: Sequence[FixRow], items: Sequence[MienExample], align: bool) -> bool:
    """Say whether a line is to be learnt from. All that was done to the example of a style is that style."""
    own = [item for item in items if item.target == "ACTION" and shoot.family(item.take) == work.family]
    own = [item for item in own if MienResult.of(item.action).lines]
    if any(align or item.style.strip() for item in own):
        return False
    return bool(own) or any(row.family == work.family for row in rows)


def _example(work: LineWork, rows: Sequence[FixRow]) -> mien.Example:
    """Return a line's ticked fixes, its notes, and the frames that are right."""
    own = [row for row in rows if row.family == work.family]
    edits = {work.row_at(row.seconds): row for row in own if row.kind == "EDIT"}
    edits = {frame: row for frame, row in edits.items() if frame in work.pins or frame in work.poses}
    noted = _noted(work, edits)
    frames = np.array([frame for frame, row in edits.items() if row.use], int)
    # A pin has its point in place whatever is near it, but a note's ease would lift a key.
    with_pins = ~noted[frames] | np.isin(frames, list(work.pins))
    fixes = []
    for frame, weights in zip(frames.tolist(), work.made(frames, with_pins), strict=True):
        row = edits[frame]
        if frame in work.poses:
            fixes.append(work.keyed(frame, weights, row.meant == "FIX" if row.meant else not row.is_note))
        fixes += [work.dragged(frame, pin, weights) for pin in work.pins.get(frame, ())]
    return mien.Example(
        work.take,
        work.as_take(work.solved),
        name=work.line.take.name,
        timeline=(work.line.start, work.draft.rate),
        fixes=fixes,
        approved=_approved(work, [row for row in own if row.kind == "RANGE" and row.use], noted),
    )


def _noted(work: LineWork, edits: dict[int, FixRow]) -> Mask:
    """Return (rows,): which are within the reach of a note, or of a fix that is switched off."""
    silent = {frame for frame, row in edits.items() if row.is_note or not row.use}
    spans = [Kept(frame, frame, EASE * work.draft.rate) for frame in silent]
    for frame, pins in work.pins.items():
        spans += [work.pin_span(pin) for pin in pins if pin.meaning == "NOTE" or frame in silent]
    return reached(spans, work.draft.frames)


def _approved(work: LineWork, ranges: Sequence[FixRow], noted: Mask) -> mien.WeightTake | None:
    """Return the weights as they were when they were marked as right, with the artist's work on them."""
    right = np.full(work.solved.shape, np.nan)
    for row in ranges:
        marked = stored.fetch(row.weights, draft_from_bytes)
        frames = np.array([work.row_at(row.seconds + each / marked.rate) for each in range(marked.frames)])
        inside = (frames >= 0) & (frames < len(right))
        weights = in_order(marked.corrected, marked.names, work.result.face.shape_ids)
        right[frames[inside]] = work.made(frames[inside], beneath=weights[inside])
    right[noted] = np.nan
    if np.isnan(right).all():
        return None
    approved = work.as_take(right)
    approved.values[: work.draft.first] = np.nan
    return approved


def _earlier(learnt: MienLearnt, rows: Sequence[FixRow]) -> tuple[mien.Model | None, list[FixRow] | None]:
    """Return the model to go on from, with just its ticked fixes; and its rows, if it is a new one.

    That is the one that was loaded. Once a take that taught is deleted, only the latest model has its fixes.
    """
    gone = [row for row in rows if row.taught_as and not take_of(row.family)]
    saved = [row for row in rows if row.kind == "SAVED"]
    shared = learnt.base and not isinstance(learnt.id_data, Object)
    block = learnt.data if gone or shared else learnt.base
    if block is None:
        return None, None
    model = current.read(block)
    if gone or shared:
        ticked = {(row.take, row.frame) for row in saved if row.use}
        names = {row.taught_as for row in gone if row.use}
        carried = listing.saved_rows(model)
        saved = [row for row in carried if shared or row.take in names or (row.take, row.frame) in ticked]
    kept = model.with_only_fixes({(row.take, row.frame) for row in saved if row.use})
    return kept, saved if gone or shared else None


def _solve_settings(
    character: Character, sources: Sequence[Object], works: Sequence[LineWork]
) -> dict[str, Any]:
    """Return the actor and the smoothing of the longest take of markers, whose solve the model carries."""
    if any(each.mien_take.kind != "markers" for each in sources):
        return {}
    longest = max(sources, key=lambda each: takes.read(each).frames)
    solved_with = (work.line.smoothing for work in works if work.family == shoot.family(longest))
    smoothing = next(solved_with, character.settings.smoothing)
    if actors.of(longest) is None:
        return {"smoothing": smoothing, "rest_frame": actor_data.chosen_rest(character.scene, sources[0])}
    return {"smoothing": smoothing, "actor": actor_data.at_rest(character.scene, longest)}


def _with_conflicts(rows: Sequence[FixRow], model: mien.Model) -> list[FixRow]:
    """Return the rows, of which each that contradicts another names that."""
    others = {}
    for lesson in model.lessons:
        places = lesson.fixed.places
        for pair in contradictions(lesson.fixed, lesson.face):
            for own, other in (pair, pair[::-1]):
                others[places[own]] = f"frame {places[other][1]} of {places[other][0]}"
                if lesson.fixed.approved[other]:
                    others[places[own]] += ", which is relaxed or right"
    return [replace(row, conflict=others.get((row.take, row.frame), "")) for row in rows]


def _update(character: Character, model: mien.Model, layers: dict[str, Array | None]) -> list[str]:
    """Give each playing line its new layer, found by its draft's token. Returns what the artist should do."""
    result = editing.open_playing(character) if layers else None
    if result is None:
        return []
    ranges = [row for row in listing.rows_of(character.head.mien_learnt) if row.kind == "RANGE" and row.use]
    works = line_work.of_result(result)
    new = [(work, layer) for work in works if (layer := layers.get(work.line.draft["token"])) is not None]
    for work, layer in [(work, _kept(work, layer, ranges)) for work, layer in new]:
        lines.set_draft(result, work.line, replace(lines.renamed_draft(result, work.line), corrected=layer))
        work.line.with_model = model.improves
    bake(result, hold=True, pins=Pins.NONE)  # nothing has changed at the pins' frames
    timeline.refresh(character.scene)
    return [_RETARGET] if model.improves and len(new) < len(works) else []


def _kept(work: LineWork, layer: Array, ranges: Sequence[FixRow]) -> Array:
    """Return a new layer for the draft, in which fixed and right frames are as they were."""
    ids = work.result.face.shape_ids
    own = tuple(work.line.shapes.split("\n"))
    right = [
        Kept(work.row_at(row.seconds), work.row_at(row.until), EASE * work.draft.rate)
        for row in ranges
        if row.family == work.family
    ]
    kept = kept_as_made(work.in_order(layer), work.in_order(work.draft.corrected), [*work.spans(), *right])
    return np.where(np.isin(own, ids), in_order(kept, ids, own), layer)
