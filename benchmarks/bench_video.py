"""Video (a rendered head and real speakers; without the tracker's file, a toy tracker).

The time from a file is the clock's, since Blender decodes in threads. Other times are the processor's.
"""

import os
import tempfile
import zipfile
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np

import mien
from mien.arrays import Array
from mien.speech.articulation import articulate
from mien.speech.lip_sync import at_rate
from mien.speech.phones import hear
from mien.video.crop import Picture, Square
from mien.video.following import FaceFollower
from mien.video.landmarker import Landmarker, Runner
from mien_blender.take import footage

from . import covering, filming, iphone_pairs, toy_tracker
from .data import ICT, PUBLIC_DATA, TRACKER, weights
from .measure import Figure, processor_seconds, seconds
from .quicktime import write_movie
from .voices import MEASURES, lines_and_lips


def figures() -> Iterator[Figure]:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        toy = Path(name, "toy.task")
        toy.write_bytes(toy_tracker.bundle())
        yield _memory(folder, toy)
        if not TRACKER.exists():
            yield _from_a_file(folder, [toy_tracker.picture([(0.5, 0.5, n / 50)]) for n in range(50)], toy)
            return
        tracker = mien.load_tracker(TRACKER)
        sample = filming.PaintedHead.sample()
        still = filming.render_head(sample, np.zeros((1, 3)), np.zeros((1, 2)))[0]
        drifting = [np.roll(still, n - 25, axis=1) for n in range(50)]
        yield from _against_litert(tracker, drifting)
        yield _from_a_file(folder, drifting, TRACKER)
        yield from _hard_pictures(tracker, still)
        yield from _known_motion(tracker, sample, "Sample head")
        yield from _known_motion(tracker, filming.PaintedHead.scanned(ICT), "ICT head")
        yield from _real_speakers()
        yield from iphone_pairs.figures()
        yield from _real_acting(tracker)


def _memory(folder: Path, toy: Path) -> Figure:
    """Measure the process's own size, so that Blender's caches count. A kept frame would be 300 kB."""
    sizes = []

    def watch(share: float, step: str) -> None:
        sizes.append(int(Path("/proc/self/statm").read_text().split()[1]) * os.sysconf("SC_PAGE_SIZE"))

    pictures = [toy_tracker.picture([(0.5, 0.5, n % 50 / 50)], 240, 320) for n in range(300)]
    footage.track(write_movie(folder / "long.mov", pictures), toy, progress=watch)
    growth = (np.median(sizes[-50:]) - np.median(sizes[50:100])) / 200
    return Figure("kB that each further frame adds while tracking", max(float(growth), 0) / 1000, at_most=5)


def _from_a_file(folder: Path, pictures: list[Picture], tracker: Path) -> Figure:
    movie = filming.write_h264(folder / "full.mp4", pictures, 1920, 1080)
    wait = seconds(lambda: footage.track(movie, tracker), repeats=1)
    return Figure("Frames a second from a 1080p H.264 file to a take", len(pictures) / wait, at_least=10)


def _litert(name: str) -> Runner:
    from ai_edge_litert.interpreter import Interpreter

    peer = Interpreter(model_content=zipfile.ZipFile(TRACKER).read(f"face_{name}.tflite"), num_threads=1)
    peer.allocate_tensors()
    (source,) = peer.get_input_details()
    results = peer.get_output_details()

    def run(x: Array) -> list[Array]:
        peer.set_tensor(source["index"], np.asarray(x, np.float32).reshape(source["shape"]))
        peer.invoke()
        return [peer.get_tensor(each["index"]) for each in results]

    return run


def _against_litert(ours: Landmarker, pictures: list[Picture]) -> Iterator[Figure]:
    theirs = Landmarker(
        _litert("detector"), _litert("landmarks_detector"), _litert("blendshapes"), ours.canonical
    )
    face = Square(160, 160, 240).cut(pictures[25], 256)
    miss = np.abs(ours.mesh(face)[0] - theirs.mesh(face)[0]).max()
    yield Figure("Pixels between our landmarks and LiteRT's, at most", float(miss), at_most=0.01)

    def tracking(tracker: Landmarker) -> float:
        return processor_seconds(lambda: mien.track_video(pictures, 25, tracker))

    own, peer = np.min([[tracking(ours), tracking(theirs)] for _ in range(2)], axis=0)
    yield Figure(
        "Tracking's speed over that of the same code with LiteRT's networks", peer / own, at_least=0.5
    )
    yield Figure("Frames a second from pictures to a take", len(pictures) / own)


def _hard_pictures(tracker: Landmarker, still: Picture) -> Iterator[Figure]:
    def roll_error(degrees: int) -> float:
        turned = (255 * Square(160, 160, 320, -np.radians(degrees)).cut(still, 320)).astype(np.uint8)
        tracking = mien.track_video([turned], 25, tracker)
        found = np.degrees(tracking.take.rotations["head"][0, 1]) + 90 * tracking.quarter_turns
        return float(abs((found - degrees + 180) % 360 - 180))

    yield Figure(
        "Degrees of error in roll, all the way round, at most",
        max(map(roll_error, range(0, 360, 40))),
        at_most=5,
    )
    small = np.zeros((720, 1280, 3), np.uint8)
    small[400:507, 900:1007] = still[::3, ::3]
    yield Figure(
        "A face 50 pixels tall is found in 720p",
        len(mien.track_video([small], 25, tracker).faces),
        at_least=1,
    )


def _known_motion(tracker: Landmarker, head: filming.PaintedHead, title: str) -> Iterator[Figure]:
    """Track a head and eyes that move at once. Each pose has its opposite, so rest is in the middle."""
    poses = np.random.default_rng(0).uniform(-1, 1, (12, 5)) * [15, 20, 30, 15, 25]
    poses = np.vstack([np.zeros(5), poses, -poses])
    take = mien.track_video(filming.render_head(head, poses[:, :3], poses[:, 3:]), 1, tracker).take
    found = np.degrees(np.hstack([take.rotations["head"], take.rotations["left_eye"][:, [0, 2]]]))
    names = ("nod", "roll", "turn", "gaze up and down", "gaze sideways")
    for name, true, seen in zip(names, poses.T, found.T, strict=True):
        least, most = (0.67, 1.5) if "gaze" in name else (0.8, 1.25)
        yield Figure(f"{title}, {name}: size over the true one", seen @ true / (true @ true), least, most)
        yield Figure("The same: RMS error in degrees", float(np.sqrt(np.mean((seen - true) ** 2))))


def _real_speakers() -> Iterator[Figure]:
    """Score the lips from the pictures alone; and when shut wherever lip-sync hears p, b or m."""
    lines, lips = lines_and_lips()
    alone = [footage.track(line.video, TRACKER).tracking.take for line in lines if line.video]
    helped = []
    for line, take in zip(lines, alone, strict=True):
        closure = at_rate([articulate(hear(line.audio)).closure], take.rate, take.frames)
        helped.append(replace(take, values=take.values * (1 - closure)))
    for way, takes in (("alone", alone), ("with sound", helped)):
        played = [weights(mien.retarget_take(take, lips.rig).take) for take in takes]
        for measure, score in zip(MEASURES, lips.scores(lines, played), strict=True):
            yield Figure(f"Real speakers, from the pictures {way}: {measure}", score)


def _real_acting(tracker: Landmarker) -> Iterator[Figure]:
    """Track three actors. The one who pulls his mouth sideways keeps his head still, as his glasses show."""
    clips = {name: _pictures(name) for name in ("low_brows", "disgust", "sideways_mouth")}
    takes = {name: mien.track_video(pictures, rate, tracker).take for name, (pictures, rate) in clips.items()}
    frown = takes["low_brows"].columns(("browDownLeft", "browDownRight"))
    yield Figure("A low-browed man's frown while he is relaxed", float(frown[:10].mean()), at_most=0.15)
    for stem in ("browDown", "noseSneer"):
        played = takes["disgust"].columns((f"{stem}Left", f"{stem}Right"))
        yield Figure(f"Disgust: the mean of {stem}", float(played.mean()), at_least=0.5)
    sideways = takes["sideways_mouth"]
    turn = np.ptp(np.degrees(sideways.rotations["head"][:, 1:]), axis=0).max()
    yield Figure("Degrees of roll or turn of a still head, as the mouth goes side to side", turn, at_most=2.5)
    grinning = sideways.columns(("mouthSmileLeft", "mouthSmileRight")).min(1) > 0.7
    yield Figure(
        "The most sneer in a grin", sideways.columns(("noseSneerLeft",))[grinning].max(), at_most=0.05
    )
    clear = np.concatenate([np.isnan(take.values).any(1) for take in takes.values()])
    yield Figure("Frames of a mouth in view that are taken for covered", int(clear.sum()), at_most=0)
    rng = np.random.default_rng(1)
    for kind in covering.KINDS:
        found = [_found_covered(pictures[::5][:24], kind, tracker, rng) for pictures, _ in clips.values()]
        yield Figure(
            f"Share of frames with a simulated {kind} over the mouth that are gaps",
            float(np.mean(found)),
            at_least=0.8,
        )


def _pictures(name: str) -> tuple[list[Picture], float]:
    video = footage.examine(PUBLIC_DATA / "video" / f"{name}.mp4")
    decoded = footage.pictures(video, range(1, video.frames + 1))
    return [(255 * each[..., :3]).astype(np.uint8) for each in decoded if each is not None], video.rate


def _found_covered(
    pictures: list[Picture], kind: str, tracker: Landmarker, rng: np.random.Generator
) -> float:
    """Return the share of the middle third, which is covered, that has a gap. Each frame is judged alone."""
    follower = FaceFollower(tracker, 1)
    middle = range(len(pictures) // 3, 2 * len(pictures) // 3)
    for frame in middle:
        face = follower.follow(pictures[frame], 0)
        assert face is not None
        pictures[frame] = covering.cover_mouth(pictures[frame], face.landmarks, kind, rng)
    jaw = mien.track_video(pictures, 3, tracker).take.columns(("jawOpen",))
    return float(np.isnan(jaw[middle]).mean())
