"""What a few fixed frames teach the next takes (simulated people, with a formula for the animator)."""

import contextlib
import io
import tempfile
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

import mien
from mien.arrays import Indices
from mien.learning.fixes.suggesting import frames_to_fix
from mien.transfer.meanings import name_matrix
from mien_samples import sample_path

from .data import weights
from .fixing import Artist, KnownTake, plain_process
from .measure import Figure, over_seeds, processor_seconds
from .simulated import animators_pass, captured, performance, person

_COUNTS = (5, 10, 20, 40)
_PEOPLE, _SECONDS = 3, 51
_STRENGTHS = (1.0, 1.0, 0.4)  # of the take that is fixed, the next, and a quiet one
_HARMLESS = 1.03

Fixing = Callable[[Artist, KnownTake, int], mien.Fix]


@dataclass(frozen=True, eq=False)
class _Shoot:
    """One person on one face. The first of the `shots` is fixed, and the others are measured."""

    artist: Artist
    actor: mien.Actor
    shots: Sequence[KnownTake]

    def train(self, fixes: Sequence[mien.Fix]) -> mien.Model:
        example = mien.Example(self.shots[0].take, self.shots[0].solved, fixes=fixes)
        return mien.train_model([example], rig=self.artist.rig, actor=self.actor)

    def errors_left(self, model: mien.Model) -> list[float]:
        settings = mien.Settings(actor=self.actor)
        rig = self.artist.rig
        results = [
            weights(mien.retarget_take(each.take, rig, model, settings).take) for each in self.shots[1:]
        ]
        return [
            self.artist.error_left(*pair)
            for pair in zip(self.shots[1:], (r.values for r in results), strict=True)
        ]


def figures() -> Iterator[Figure]:
    human = mien.read_rig(sample_path("human.npz"))
    shoots = [_shoot(seed, human) for seed in range(_PEOPLE)]
    shoots.append(_shoot(_PEOPLE, _face_of_controls()))
    suggested = [frames_to_fix(each.shots[0].solved, each.artist.rig, max(_COUNTS)) for each in shoots]
    worst = 0.0
    over_even = []
    for how, fixing in (("drags", Artist.by_drags), ("keys", Artist.by_keys)):
        for count in _COUNTS:
            trials = [
                _trial(shoot, fixing, best[:count]) for shoot, best in zip(shoots, suggested, strict=True)
            ]
            ours, peer, even = np.transpose(trials, (1, 0, 2))  # each (shoots, next takes)
            what = f"Error left after {count} frames fixed by {how}"
            yield over_seeds(f"{what}: three people", ours[:_PEOPLE].mean(1))
            yield Figure("The same on a face of controls", ours[_PEOPLE].mean())
            yield Figure("On all four, by the plain Gaussian process", peer.mean())
            yield Figure("On all four, with evenly spaced frames in place of those suggested", even.mean())
            worst = max(worst, ours.max(), even.max())
            over_even.append((ours.mean() / even.mean(), ours.mean() / peer.mean()))
    yield over_seeds("Error with suggested frames, over evenly spaced", [a for a, _ in over_even], at_most=1)
    yield over_seeds("Error over the plain Gaussian process's", [b for _, b in over_even], at_most=1)
    yield Figure("The most error left in any take", worst, at_most=_HARMLESS)
    yield from _twenty(shoots, suggested)


def _trial(shoot: _Shoot, fixing: Fixing, frames: Indices) -> list[list[float]]:
    """Return the error left in each next take: by Mien, by the peer, and from evenly spaced frames."""
    artist = shoot.artist
    shown = shoot.shots[0]
    fixes = [fixing(artist, shown, frame) for frame in frames]
    spaced = [fixing(artist, shown, frame) for frame in artist.spaced_frames(shown, len(frames))]
    peer = plain_process(artist, shown, fixes)
    return [
        shoot.errors_left(shoot.train(fixes)),
        [artist.error_left(shot, peer(shot.solved.values)) for shot in shoot.shots[1:]],
        shoot.errors_left(shoot.train(spaced)),
    ]


def _twenty(shoots: Sequence[_Shoot], suggested: Sequence[Indices]) -> Iterator[Figure]:
    """Time twenty fixes, and try the IOTRBM on the same frames, shown every shape's right weight."""
    shoot = shoots[0]
    shown = shoots[0].shots[0]
    fixes = [shoot.artist.by_drags(shown, frame) for frame in suggested[0][:20]]
    yield Figure(
        "Learning from twenty fixes, CPU seconds", processor_seconds(lambda: shoot.train(fixes)), at_most=2
    )
    errors = []
    for shoot, frames in zip(shoots[:_PEOPLE], suggested, strict=False):
        shown = shoot.shots[0]
        right = replace(shown.solved, values=shown.right)
        example = mien.Example(shown.take, right, frames=frames[:20], corrected_from=shown.solved)
        errors.append(
            np.mean(shoot.errors_left(mien.train_model([example], rig=shoot.artist.rig, actor=shoot.actor)))
        )
    yield over_seeds("Error left by the IOTRBM alone, from twenty whole poses", np.array(errors))


def _shoot(seed: int, rig: mien.Rig) -> _Shoot:
    who = person(seed)
    rng = np.random.default_rng(seed)
    acted = [performance(who.names, _SECONDS, rng) for _ in _STRENGTHS]
    acted = [replace(each, values=each.values * size) for each, size in zip(acted, _STRENGTHS, strict=True)]
    takes = [captured(each, who, rng) for each in acted]
    actor = mien.find_actor(takes)
    shots = []
    for take, each in zip(takes, acted, strict=True):
        solved = weights(mien.retarget_take(take, rig, None, mien.Settings(actor=actor)).take)
        shots.append(KnownTake(take, solved, animators_pass(each).values @ name_matrix(who.names, rig.names)))
    return _Shoot(Artist(rig), actor, shots)


def _face_of_controls() -> mien.Rig:
    """Return the sample with a control board and a jaw bone, as Mien finds it in Blender."""
    import bpy

    import mien_blender

    mien_blender.register()
    try:
        with tempfile.TemporaryDirectory() as folder, contextlib.redirect_stdout(io.StringIO()):
            bpy.ops.wm.read_homefile(use_empty=True)
            bpy.ops.mien.load_sample(sample="CONTROLS")
            bpy.ops.mien.retarget()
            bpy.ops.mien.export_rig(filepath=str(path := Path(folder, "controls.npz")))
            return mien.read_rig(path)
    finally:
        mien_blender.unregister()
