"""Teaching a model the fixes of its examples, on top of whatever it learnt from whole curves."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..arrays import Array, Mask
from ..errors import MienError, about
from ..prepare.lost_frames import bridge_lost
from ..prepare.resample import resample
from ..progress import Progress
from ..rig import Rig
from ..solve.retargeting import DirectRetargeter, DirectSettings
from ..take import WeightTake
from ..transfer.map_cache import shape_map_for
from ..transfer.meanings import name_matrix
from ..transfer.shape_map import apply_map
from .codec import START
from .examples import Example
from .fixes.cues import Cues
from .fixes.evidence import Fix, FixedFrames
from .fixes.finding import find_fixes
from .fixes.gathering import Played, gather
from .fixes.lesson import Lesson, learn_lesson
from .fixes.notes import is_note
from .fixes.parts import FaceParts
from .fixes.report import Taught
from .lips import lips_let_go
from .model import Model, apply_model, correct
from .training_set import IN_PLAY, UNNOTICED, slack_of


def teach(
    model: Model, examples: Sequence[Example], rig: Rig | None, earlier: Model | None, progress: Progress
) -> list[Taught]:
    """Return a lesson for each kind of take that has fixes or notes, with those of an `earlier` model."""
    if model.codec.target.kind != "weights":
        return []
    if rig is None and earlier is not None and earlier.lessons:
        face = earlier.lessons[0].face
    else:
        face = FaceParts.of(rig) if rig else FaceParts.by_name(model.names)
    carried = {lesson.kind: lesson for lesson in earlier.lessons} if earlier else {}
    named = [each for each in examples if each.fixes or each.approved or _may_hide_fixes(each, model)]
    kinds = list(dict.fromkeys([*(each.source.kind for each in named), *carried]))
    taught = []
    for index, kind in enumerate(kinds):
        progress(index / len(kinds), "Learning your fixes")
        own = [each for each in named if each.source.kind == kind]
        before = (
            _carried(carried[kind], earlier.rig, model, face, rig) if earlier and kind in carried else None
        )
        if (each := _teach_kind(model, own, before, face, rig)) is not None:
            taught.append(each)
    return taught


def _teach_kind(
    model: Model, examples: Sequence[Example], before: Lesson | None, face: FaceParts, rig: Rig | None
) -> Taught | None:
    cues = before.cues if before else None
    plays = []
    parts = []
    notes = []
    for example in examples:
        with about(example.name):
            take = example.source
            solved = _on(face, example.corrected_from or example.source)
            modelled = _modelled(model, example, solved, face, rig)
            edits = [*(example.fixes or ()), *_found(example, solved, modelled, model, face)]
            if not edits and example.approved is None:
                continue
            if not all(-1 / solved.rate < each.time <= solved.duration for each in edits):
                raise MienError(f"a fix lies outside the take, which lasts {solved.duration:g} s")
            fixes = [each for each in edits if not is_note(each, take, solved, rig)]
            notes += [(example.name, example.frame_at(each.time)) for each in edits if each not in fixes]
            cues = cues or Cues.of(take, solved, face, model.codec.source)
            plays.append(Played(example, face, solved, modelled, cues.reader(take)(take)))
            parts.append(gather(plays[-1], fixes, rig))
    if cues is None:
        return None
    if before is not None:
        parts.append(before.fixed.among(~_fixed_again(before.fixed, parts)))
    kind = before.kind if before else examples[0].source.kind
    lesson, scores = learn_lesson(kind, face, cues, FixedFrames.joined(parts))
    return Taught(lesson, scores, list(dict.fromkeys(notes)), plays)


def _fixed_again(earlier: FixedFrames, parts: Sequence[FixedFrames]) -> Mask:
    """Return which earlier frames are among these too. Two files may each have a take of one name."""
    poses = {place: pose for each in parts for place, pose in zip(each.places, each.solved, strict=True)}
    same = [
        place in poses and np.allclose(pose, poses[place], atol=IN_PLAY)
        for place, pose in zip(earlier.places, earlier.solved, strict=True)
    ]
    return np.array(same, bool)


def _may_hide_fixes(example: Example, model: Model) -> bool:
    """Return whether it is a corrected file, of which the model has learnt only what holds throughout."""
    corrected = example.corrected_from is not None or model.codec.start.is_source
    return example.is_whole and example.frames is None and corrected and model.codec.sees == START


def _found(
    example: Example, solved: WeightTake, modelled: WeightTake, model: Model, face: FaceParts
) -> list[Fix]:
    target = example.target
    if not (_may_hide_fixes(example, model) and isinstance(target, WeightTake)):
        return []
    frames = min(target.frames, round(solved.duration * target.rate))
    plain, explained = (resample(each.values, each.rate, target.rate, frames) for each in (solved, modelled))
    mixing = name_matrix(target.names, face.names)
    values = target.values[:frames] @ mixing
    corrected = WeightTake(
        face.names, np.where(mixing.any(0) & np.isfinite(values), values, plain), rate=target.rate
    )
    return find_fixes(
        corrected, plain, explained, slack_of(plain, target.rate, solved.rate, target.rate), face
    )


def _on(face: FaceParts, weights: object) -> WeightTake:
    assert isinstance(weights, WeightTake)
    values = bridge_lost(weights).values @ name_matrix(weights.names, face.names)
    return WeightTake(face.names, values, rate=weights.rate)


def _modelled(
    model: Model, example: Example, solved: WeightTake, face: FaceParts, rig: Rig | None
) -> WeightTake:
    """Return what the model makes of the example before any fix."""
    if example.source.kind != model.source_kind or not model.learnt_curves:
        return solved
    if model.corrects:
        return _corrected(model, solved, face, rig)
    refines = model.codec.start.left_alone or model.codec.start.touched_up
    made = apply_model(model, example.source, solved=solved if refines else None)
    if rig is not None:
        made = DirectRetargeter(rig).run(made, DirectSettings(source_rig=model.rig)).weights
    return _on(face, made)


def _corrected(model: Model, solved: WeightTake, face: FaceParts, rig: Rig | None) -> WeightTake:
    after = _on(face, correct(model, solved))
    return (
        replace(after, values=after.values - lips_let_go(solved.values, after.values, rig)) if rig else after
    )


def _carried(lesson: Lesson, home: Rig | None, model: Model, face: FaceParts, rig: Rig | None) -> Lesson:
    """Return an earlier model's lesson with its fixed frames on this face, and under this model's curves."""
    fixed = lesson.fixed
    if lesson.face.names != face.names and len(fixed):
        fixed = _on_other_shapes(fixed, lesson.face.names, home, face, rig)
    if model.corrects and model.source_kind == lesson.kind:
        held = [WeightTake(face.names, each[None], rate=model.rate) for each in fixed.solved]
        poses = [_corrected(model, each, face, rig).values[0] for each in held]
        fixed = replace(fixed, pose=np.reshape(poses, fixed.pose.shape))
    return replace(lesson, fixed=fixed)


def _on_other_shapes(
    fixed: FixedFrames, names: tuple[str, ...], home: Rig | None, face: FaceParts, rig: Rig | None
) -> FixedFrames:
    """Return the frames on another character. Its mesh lacks the pinned vertices, so the pins become keys."""

    def carried(values: Array) -> Array:
        if rig is None:
            return values @ name_matrix(names, face.names)
        return apply_map(shape_map_for(names, rig, home), WeightTake(names, values, rate=1), rig).columns(
            rig.names
        )

    pose, wanted = carried(fixed.pose), carried(fixed.wanted)
    changed: Mask = np.abs(wanted - pose) > UNNOTICED
    return replace(
        fixed,
        solved=carried(fixed.solved),
        pose=pose,
        pace=pose - carried(fixed.pose - fixed.pace),
        wanted=wanted,
        keyed=changed | fixed.approved[:, None],
        gradients=np.zeros((0, 3, len(face.names))),
        owners=np.zeros(0, int),
    )
