"""Every sample, made afresh. The same code always gives the same samples."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from mien import face
from mien.face.geometry.proxy import proxy_rig
from mien.formats import write_rig, write_take
from mien.storage import replacing
from mien.take import Take

from .heads.anime import anime
from .heads.character import SampleCharacter
from .heads.creature import creature
from .heads.human import actor, human
from .takes import scripts
from .takes.acting import perform, timed, with_emotion
from .takes.capture import record, spoil
from .takes.voice import speak

REFERENCE_FACE = Path(face.__file__).with_name("reference_face.npz")

_CAPTURE_RATE = 60
_ANIMATION_RATE = 30
_TEMPOS = {"happy": 1.12, "angry": 0.9}


def characters() -> dict[str, SampleCharacter]:
    """Build the sample characters, by file name."""
    return {"human.npz": human(), "creature.npz": creature(), "anime.npz": anime()}


def takes() -> dict[str, Take]:
    """Build the sample takes, by file name."""
    rig = actor().rig
    rng = np.random.default_rng(0)
    made: dict[str, Take] = {}
    for name, script in (("hello", scripts.HELLO), ("range", scripts.RANGE)):
        weights = perform(timed(script, rng), rig.names, _CAPTURE_RATE)
        made |= {f"{name}.csv": weights, f"{name}.c3d": record(weights, rig, rng)}
    made["raw.c3d"] = spoil(record(perform(timed(scripts.RAW, rng), rig.names, _CAPTURE_RATE), rig, rng), rng)

    beats = timed(scripts.SPEECH_TRAIN, rng)
    mouth = perform(beats, rig.names, _ANIMATION_RATE)
    moved = tuple(name for name, curve in zip(mouth.names, mouth.values.T, strict=True) if curve.any())
    made["speech_train.csv"] = replace(mouth, names=moved, values=mouth.columns(moved))
    made["speech_train.wav"] = speak(beats, rng)
    made["speech_line.wav"] = speak(timed(scripts.SPEECH_LINE, rng), rng)

    made["style_neutral.csv"] = perform(timed(scripts.STYLE, rng), rig.names, _ANIMATION_RATE)
    for emotion, tempo in _TEMPOS.items():
        plain = perform(timed(scripts.STYLE, rng, tempo), rig.names, _ANIMATION_RATE)
        made[f"style_{emotion}.csv"] = with_emotion(plain, emotion)
    return made


def write_samples(folder: Path) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    for name, character in characters().items():
        with replacing(folder / name) as scratch:
            np.savez_compressed(scratch, **character.arrays())
    for name, take in takes().items():
        write_take(take, folder / name)


def write_reference_face() -> None:
    """Write the core's idea of what each ARKit name does, which is our human, reduced."""
    write_rig(proxy_rig(human().rig), REFERENCE_FACE)
