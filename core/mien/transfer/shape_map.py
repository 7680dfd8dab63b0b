"""Carrying weights from one set of shapes to another, through links that an artist can read and edit."""

import json
import math
import re
from collections.abc import Sequence
from dataclasses import asdict, dataclass, replace
from pathlib import Path

import numpy as np

from ..errors import MienError, about, listed
from ..face.analysis import analyse_rig
from ..face.checks import shortfalls
from ..face.geometry.front_view import front_view
from ..face.geometry.proxy import reference_face
from ..face.geometry.shape_statistics import shape_statistics
from ..face.geometry.warp import find_warp
from ..face.names.lexicon import name_channels, read_names
from ..face.names.shape_names import is_placeholder, name_words
from ..face.names.vocabulary import ARKIT_NAMES, BLINK_SHAPES, GAZE_SHAPES
from ..face.roles import Role
from ..progress import Progress, silent
from ..rig import Rig
from ..storage import FilePath, check_version, replacing
from ..take import WeightTake
from .meanings import (
    alternatives,
    amounts_matrix,
    channel_amounts,
    matches_by_meaning,
    matches_by_name,
    mix_amounts,
    name_matrix,
)
from .playing import Player
from .shape_fit import fit_shapes
from .shape_set import ShapeSet

BY_NAME, BY_GEOMETRY, BY_HAND = "name", "geometry", "hand"
MOST_AMOUNT = 1000

_TIERS = {"mouth": 0, "eyes": 1, "brows": 2}
_WHAT = "Mien shape map"
_VERSION = 1
_MOST_PRESET_BYTES = 2**24
_NOT_TEXT = re.compile("[\ud800-\udfff]")  # JSON can spell half a character, which nothing can print


@dataclass(frozen=True)
class Link:
    """The source's weight, times `amount`, is added to the target's. `how` is where the link came from."""

    source: str
    target: str
    amount: float = 1.0
    how: str = BY_HAND


@dataclass(frozen=True)
class ShapeMap:
    """`notes` say what was matched by geometry, and what was not matched."""

    links: tuple[Link, ...]
    notes: tuple[str, ...] = ()


def map_shapes(
    names: Sequence[str], rig: Rig, source_rig: Rig | None = None, *, progress: Progress = silent
) -> ShapeMap:
    """Link the shapes called `names` to the rig's: by name, by meaning, then by geometry.

    `source_rig` shows what the named shapes do. Without it, those with ARKit's names are known.
    """
    progress(0, "Matching shapes")
    named = [Link(*match, BY_NAME) for match in matches_by_name(names, rig, source_rig)]
    # One rig's `Key 3` need not be another's, so such a name counts only where geometry has nothing to say.
    doubtful = [link for link in named if source_rig and is_placeholder(link.source)]
    links = [link for link in named if link not in doubtful]
    guessed = set(np.array(rig.names)[analyse_rig(rig).guessed])
    linked = [(link.source, link.target, link.amount) for link in links]
    for source, target, amount in matches_by_meaning(names, rig, source_rig, linked):
        unsure = target in guessed or is_placeholder(source)
        links.append(Link(source, target, amount, BY_GEOMETRY if unsure else BY_NAME))
    links += _by_geometry(names, rig, source_rig, links)
    sources, targets = _ends(links)
    links += [link for link in doubtful if link.source not in sources and link.target not in targets]
    links += _lips_over_jaw(names, links)
    order = {name: index for index, name in enumerate(names)}
    links.sort(key=lambda link: (order[link.source], -link.amount))
    return ShapeMap(tuple(links), _notes(names, links))


def apply_map(shape_map: ShapeMap, take: WeightTake, rig: Rig) -> WeightTake:
    """Return the take on those of the rig's shapes that the map drives, within their sliders' ranges."""
    links = [link for link in shape_map.links if link.source in take.names and link.target in rig.names]
    if not links:
        raise MienError(
            f"none of the shapes {listed(take.names, 3)} could be matched to the rig's {listed(rig.names, 3)}"
        )
    targets = {link.target for link in links}
    by_hand = np.isin(take.names, [link.source for link in links if link.how == BY_HAND])
    sets = np.where(by_hand, 0, alternatives(take.names))  # the artist's own links add up
    values = player_of(links, take.names, rig).play(np.nan_to_num(take.values), sets)
    driven = np.isin(rig.names, list(targets)) | values.any(0)
    names = tuple(np.array(rig.names)[driven].tolist())
    values = values[:, driven]
    lost = dict.fromkeys(link.target for link in shape_map.links if link.target not in rig.names)
    notes = [f"The shape map names shapes that the rig lacks: {listed(lost)}."] if lost else []
    return replace(take, names=names, values=values, readings=None).noting(*shape_map.notes, *notes)


def as_arkit(take: WeightTake, source_rig: Rig | None = None) -> WeightTake:
    """Return the take as ARKit's shapes. `source_rig` shows what its own do."""
    reference = reference_face()
    return apply_map(map_shapes(take.names, reference, source_rig), take, reference)


def unplayed(shape_map: ShapeMap, take: WeightTake, rig: Rig) -> tuple[str, ...]:
    """Return what the take does that the rig cannot.

    The artist's own links are taken to play their sources.
    """
    by_hand = np.isin(take.names, [link.source for link in shape_map.links if link.how == BY_HAND])
    return shortfalls(np.nan_to_num(take.values) @ (channel_amounts(take.names) * ~by_hand[:, None]), rig)


def player_of(links: Sequence[Link], names: Sequence[str], rig: Rig) -> Player:
    amounts = amounts_matrix([(link.source, link.target, link.amount) for link in links], names, rig.names)
    # Weights that were made for these very shapes are the artist's, however they add up.
    foreign = np.isin(rig.names, [link.target for link in links if link.source != link.target])
    return Player.of(names, amounts, rig, foreign)


def save_shape_map(shape_map: ShapeMap, path: FilePath) -> None:
    """Write a preset: JSON with a link a line, so that it can be read, edited and compared as text."""
    links = ",\n".join(f"  {json.dumps(asdict(link), ensure_ascii=False)}" for link in shape_map.links)
    text = f'{{"format": "{_WHAT}", "version": {_VERSION}, "links": [\n{links}\n]}}\n'
    with replacing(path) as scratch:
        scratch.write_text(text, encoding="utf-8")


def load_shape_map(path: FilePath) -> ShapeMap:
    with about(path):
        if Path(path).stat().st_size > _MOST_PRESET_BYTES:
            raise MienError(f"a {_WHAT} may not be larger than {_MOST_PRESET_BYTES // 2**20} MB")
        try:
            preset = json.loads(Path(path).read_bytes(), parse_int=float)
        except json.JSONDecodeError as error:
            raise MienError(f"line {error.lineno}: this is not a {_WHAT}, or it is damaged") from error
        except (ValueError, RecursionError) as error:
            raise MienError(f"this is not a {_WHAT}, or it is damaged") from error
        match preset:
            case {"format": str(what), "version": float(version)} if what == _WHAT and math.isfinite(version):
                check_version(_WHAT, int(version), _VERSION)
                if isinstance(entries := preset.get("links"), list):
                    return ShapeMap(tuple(_read_link(entry, n) for n, entry in enumerate(entries, 1)))
        raise MienError(f"this is not a {_WHAT}")


def _read_link(entry: object, number: int) -> Link:
    match {"amount": 1.0, "how": BY_HAND, **entry} if isinstance(entry, dict) else None:
        case {"source": str(source), "target": str(target), "amount": float(amount), "how": how}:
            if abs(amount) <= MOST_AMOUNT and not _NOT_TEXT.search(source + target):
                return Link(source, target, amount, how if how in (BY_NAME, BY_GEOMETRY) else BY_HAND)
    raise MienError(
        f"link {number} needs a source's name, a target's name and an amount within {MOST_AMOUNT}"
    )


def _ends(links: list[Link]) -> tuple[set[str], set[str]]:
    return {link.source for link in links}, {link.target for link in links}


def _lips_over_jaw(names: Sequence[str], links: list[Link]) -> list[Link]:
    """Let `mouthClose` take away from whatever plays the jaw, where nothing else plays it."""
    channels = dict(zip(names, name_channels(names), strict=True))
    closers = [name for name in names if "mouthClose" in channels[name] and name not in _ends(links)[0]]
    jaws = {link.target: link for link in reversed(links) if "jawOpen" in channels[link.source]}
    return [Link(name, jaw.target, -jaw.amount, jaw.how) for name in closers for jaw in jaws.values()]


def _by_geometry(names: Sequence[str], rig: Rig, source_rig: Rig | None, links: list[Link]) -> list[Link]:
    sources, targets = _ends(links)
    shape_roles = analyse_rig(rig)
    free = shape_roles.used & ~np.isin(rig.names, list(targets)) & (shape_roles.rest == 0)
    channels = zip(names, name_channels(names), strict=True)
    sources |= {name for name, own in channels if own and set(own) <= shape_roles.recast}
    if source_rig is None:  # ARKit's channels have their visemes already
        free &= ~shape_roles.having(Role.VISEME)
    if sources >= set(names) or not free.any():
        return []
    known = source_rig or reference_face()
    meaning = name_matrix(names, known.names)
    if source_rig is None:
        foreign = ~meaning.any(1)
        meaning[foreign] = mix_amounts(names)[foreign] @ name_matrix(ARKIT_NAMES, known.names)
    unlinked = meaning * [[name not in sources] for name in names]
    try:
        source = front_view(known)
        target = front_view(rig, shape_roles.used)
    except MienError:  # there is no face to look at, which leaves the names
        return []
    if not source.motion[..., unlinked.any(0)].any():
        return []
    target = find_warp(source, target).overlay()
    # Shapes that the take lacks still compete, or its dimple would take the place of the missing smile.
    ours = ShapeSet(source.motion, source.peaks, known.limits, unlinked.any(0) | ~meaning.any(0))
    theirs = ShapeSet(target.motion, target.peaks, rig.limits, free)
    # However little the rig has to offer, a jaw never plays a brow.
    tiers = [np.array([_TIERS.get(r, 1) for r in each.regions]) for each in (analyse_rig(known), shape_roles)]
    near = np.abs(np.subtract.outer(*tiers)) < 2
    # Nor does a shape that lifts play a jaw or a lid, which fall.
    falls = analyse_rig(known).players("jawOpen", *BLINK_SHAPES)
    near[np.ix_(falls, (shape_statistics(rig).drifts[:, 2] >= 0) & (rig.limits[:, 0] >= 0))] = False
    amounts = (unlinked @ (fit_shapes(ours, theirs) * near)).round(2)
    return [Link(names[i], rig.names[j], float(amounts[i, j]), BY_GEOMETRY) for i, j in np.argwhere(amounts)]


def _notes(names: Sequence[str], links: list[Link]) -> tuple[str, ...]:
    how = {link.source: link.how for link in links}
    notes = []
    if guessed := [name for name in names if how.get(name) == BY_GEOMETRY]:
        notes.append(f"Matched by geometry, not by name: {listed(guessed)}.")
    # Bones may play the gaze, so a word on that is left to the step that knows of them.
    looks = [bool(set(channels) & set(GAZE_SHAPES)) for channels in name_channels(names)]
    shut = [bool(each.terms) and each.terms[0].meaning in ("sil", "PP") for each in read_names(names)]
    resting = [name_words(name) == ["neutral"] for name in names]
    spared = np.any([looks, shut, resting], axis=0)  # a mouth at rest is shut already
    if lost := [name for name, spare in zip(names, spared, strict=True) if name not in how and not spare]:
        notes.append(f"The rig has nothing to play {listed(lost)}.")
    return tuple(notes)
