"""The work of Import Take: reading each kind of file, and adding what came of it to the scene."""

from dataclasses import replace
from functools import partial
from pathlib import Path

from bpy.types import Context, Object

from mien.endings import SCENE_ENDINGS, SOUND_ENDINGS, VIDEO_ENDINGS
from mien.errors import MienError
from mien.formats import RateNeeded, ShapeAnimation
from mien.formats.weights.sides import swap_sides
from mien.progress import Progress
from mien.retarget.batch import read_one, run_each
from mien.speech.sound import LONG, compacted
from mien.take import AudioTake, Take, WeightTake

from .. import jobs
from ..take import sound, takes
from ..take.footage import TrackedFootage
from ..video import sources, tracker
from . import scene_files

Clips = dict[str, WeightTake]
Outcome = Take | TrackedFootage | Clips | MienError


class Import:
    """Some files, or else a movie `strip` or `clip`. It holds none of Blender's data."""

    def __init__(self, context: Context, paths: list[Path], strip: str, clip: str) -> None:
        self._strip = strip
        if strip or clip:
            movie = sources.from_strip(context, strip) if strip else sources.from_clip(context, clip)
            self.paths = [movie.path]
            self._movies = {movie.path: movie}
        else:
            self.paths = list(dict.fromkeys(paths))
            self._movies = {path: sources.Movie(path) for path in self.paths if _ends(path, VIDEO_ENDINGS)}
        if not self.paths:
            raise MienError("choose a file to import")
        self._sounds = {path for path in self.paths if _ends(path, SOUND_ENDINGS)} - set(self._movies)
        self._outcomes: dict[Path, Outcome] = {}

    def work(self, rate: float | None, sides: str | None, mirrored: bool, networks: str) -> jobs.Work:
        works = [
            self._movies[path].tracking(tracker.find(networks), rate, mirrored)
            if path in self._movies
            else partial(_read_scene if _ends(path, SCENE_ENDINGS) else read_one, path, rate, sides)
            for path in self.paths
            if path not in self._sounds
        ]
        needs_blender = self._movies or any(_ends(path, SCENE_ENDINGS) for path in self.paths)
        return jobs.InBlender(partial(run_each, works)) if needs_blender else partial(run_each, works)

    def receive(self, results: list[Outcome]) -> None:
        self._outcomes = {
            path: _decode(path) if path in self._sounds else results.pop(0) for path in self.paths
        }

    def set_aside_rateless(self) -> list[Path]:
        """Return the files that state no rate, which no longer count as refused."""
        rateless = [path for path, outcome in self._outcomes.items() if isinstance(outcome, RateNeeded)]
        for path in rateless:
            del self._outcomes[path]
        return rateless

    def refusals(self) -> list[MienError]:
        """Return why files were refused. If all were, raise the first reason."""
        refusals = [outcome for outcome in self._outcomes.values() if isinstance(outcome, MienError)]
        if refusals and len(refusals) == len(self._outcomes):
            raise refusals[0]
        return refusals

    def add(self, context: Context) -> tuple[list[Object], list[str]]:
        """Add the takes to the scene. Return their objects, and warnings."""
        added: list[Object] = []
        warnings: list[str] = []
        for path, outcome in self._outcomes.items():
            name = takes.name_for(path)
            if isinstance(outcome, TrackedFootage):
                take_object, own = sources.add_take(context, outcome, name, self._strip)
                added.append(take_object)
                warnings += own
            elif isinstance(outcome, dict):
                added += [
                    takes.add(context, outcome[clip], clip if len(outcome) > 1 else name) for clip in outcome
                ]
            elif isinstance(outcome, AudioTake) and outcome.duration > LONG:
                strip = sound.play_from_file(context.scene, name, path, outcome.duration)
                added.append(takes.add(context, outcome, name, strip=strip))
            elif not isinstance(outcome, MienError):
                added.append(takes.add(context, outcome, name))
        self._outcomes = {}
        return added, warnings


def add_from_strip(context: Context) -> Object:
    strip = sound.chosen_strip(context.scene)
    return takes.add(context, compacted(sound.from_strip(context.scene, strip)), strip.name, strip=strip.name)


def add_swapped(context: Context, take_object: Object) -> Object:
    take = takes.read(take_object)
    assert isinstance(take, WeightTake)
    return takes.add(context, swap_sides(take), f"{take_object.name} swapped", like=take_object)


def _ends(path: Path, endings: tuple[str, ...]) -> bool:
    return path.suffix.lower() in endings


def _read_scene(path: Path, rate: float | None, sides: str | None, *, progress: Progress) -> Take | Clips:
    """Return an FBX file's markers; or the clips of a file whose shapes are animated."""
    try:
        return read_one(path, rate, sides, progress=progress)
    except ShapeAnimation:
        clips = jobs.wait_for("Import Take", jobs.InBlender(partial(scene_files.read_clips, path)))
    clips = {name: replace(take, rate=rate or take.rate) for name, take in clips.items()}
    return {name: swap_sides(take) if sides == "swap" else take for name, take in clips.items()}


def _decode(path: Path) -> Take | MienError:
    try:
        return compacted(sound.decode(path))
    except MienError as error:
        return error
