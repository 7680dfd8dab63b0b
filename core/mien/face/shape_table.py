"""A rig's shapes, each with all that its name, its geometry and the artist say of it."""

from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from ..arrays import Array, lengths
from ..errors import MienError, listed
from ..rig import Rig
from .classification import is_preset, is_toggle, keeps_to_the_mouth, named_role
from .geometry.anatomy import Anatomy, find_anatomy
from .geometry.shape_statistics import shape_statistics
from .names.lexicon import ParsedName, Term, read_names
from .names.vocabulary import JOBS, REGION_WORDS, channel_region
from .roles import Role

BY_HAND, BY_GEOMETRY = "your choice", "geometry"
_MOST_SAMPLES = 6000  # vertices, to tell how alike two shapes are
_MUSCLES = 6
_IN_SIGHT = 0.2  # of a shape's greatest move
_FEW_PIXELS = 40
_DECLARED_BLOCKS = ("blinkLeft", "blinkRight", "blink", "lookUp", "lookDown", "lookLeft", "lookRight")
_DECLARED_VISEMES = ("aa", "ih", "ou", "ee", "oh")
_MIRRORED = {"Left": "Right", "Right": "Left"}
_SWINGS = ("jawLeft", "jawRight", "mouthLeft", "mouthRight")


@dataclass(eq=False)
class Shape:
    """`term` is what it is taken to mean, if anything; `channels` and `viseme` spell that out.

    A `pinned` shape has its role from the artist. `side` is where it acts: "L", "R", or "" for both.
    """

    index: int
    reading: ParsedName
    role: Role
    pinned: bool = False
    term: Term | None = None
    region: str = ""
    side: str = ""
    channels: dict[str, float] = field(default_factory=dict)
    viseme: str = ""
    used: bool = False

    def mean(self, term: Term | None) -> None:
        self.term = term
        self.channels = term.channels(self.side) if term else {}
        self.viseme = term.meaning if term and term.role == Role.VISEME else ""


@dataclass(frozen=True, eq=False)
class ShapeTable:
    """`anatomy` is None for a rig with no surface to look at, of which only the names are known."""

    rig: Rig
    shapes: list[Shape]
    anatomy: Anatomy | None

    def having(self, *roles: Role) -> list[Shape]:
        return [shape for shape in self.shapes if shape.role in roles]

    def is_seen(self, shape: Shape) -> bool:
        """Return whether it moves the face as one sees it, and not only what lies behind the lips."""
        if self.anatomy is None:
            return True
        seen = lengths(self.anatomy.motion[..., shape.index])
        return bool(np.sum(seen > _IN_SIGHT * shape_statistics(self.rig).peaks[shape.index]) > _FEW_PIXELS)

    @property
    def has_muscles(self) -> bool:
        """Whether the mouth is built of single muscles, which come as a left and a right."""
        halves = [each for each in self.having(Role.BLOCK) if each.region == "mouth" and each.side]
        return len(halves) >= _MUSCLES

    @cached_property
    def likeness(self) -> Array:
        """(shapes, shapes): the cosine between each two."""
        measured = shape_statistics(self.rig)
        moving = np.flatnonzero(np.any([lengths(delta) > 0 for delta in self.rig.deltas], axis=0))
        kept = moving[:: len(moving) // _MOST_SAMPLES + 1]
        fields = self.rig.deltas.take(kept, 1) * np.sqrt(measured.areas[kept, None]).astype(np.float32)
        fields = fields.reshape(len(fields), -1)
        fields /= np.maximum(np.linalg.norm(fields, axis=1, keepdims=True), 1e-30)
        return fields @ fields.T


def guessed(meaning: str, role: Role = Role.BLOCK, source: str = BY_GEOMETRY) -> Term:
    return Term(source, role, meaning, 0, False)


def tabulate_shapes(rig: Rig) -> ShapeTable:
    measured = shape_statistics(rig)
    shapes = [_by_name(rig, index, reading) for index, reading in enumerate(_readings(rig))]
    unnamed = [shape for shape in shapes if not shape.pinned and named_role(shape.reading) is None]
    if measured.live.any():
        for shape in shapes:
            if not measured.live[shape.index]:
                shape.role = Role.EMPTY
            elif not measured.facial[shape.index] and not shape.pinned:
                shape.role = Role.BODY
            elif shape in unnamed and is_toggle(rig, shape.index):
                shape.role = Role.TOGGLE
    anatomy = _anatomy(rig, shapes)
    astray = [each for each in shapes if anatomy and _is_astray(anatomy, each)]
    for shape in astray:
        shape.role = Role.BODY
    if astray:  # without them, the face is seen closer
        del anatomy  # which takes a quarter of a megabyte for each shape
        anatomy = _anatomy(rig, shapes)
    for shape in shapes:
        if shape.role in (Role.EMPTY, Role.BODY):
            shape.mean(None)
        elif anatomy is None:
            shape.region = _named_region(shape)
        else:
            _locate(rig, anatomy, shape)
            _tell_presets_from_blocks(anatomy, shape, shape in unnamed)
    _unmirror_swings(rig, shapes)
    return ShapeTable(rig, shapes, anatomy)


def _readings(rig: Rig) -> list[ParsedName]:
    """Return what each shape's name says. One that the character declares an expression with has its name."""
    readings = list(read_names(rig.names))
    expressions = (*_DECLARED_BLOCKS, *_DECLARED_VISEMES)
    meanings = zip(expressions, read_names(expressions), strict=True)
    for expression, meaning in reversed(list(meanings)):
        weights = rig.weights_of(rig.setup.declared.get(expression, {}))
        bound = np.flatnonzero(weights >= max(weights.max(), 1e-9))
        indices = bound[:1] if expression in _DECLARED_VISEMES else bound
        for index in indices:
            own = readings[index]
            if not own.terms or own.terms[0].meaning != meaning.terms[0].meaning:
                readings[index] = replace(meaning, family=own.family)
    return readings


def _by_name(rig: Rig, index: int, reading: ParsedName) -> Shape:
    shape = Shape(index, reading, named_role(reading) or Role.BLOCK, side=reading.side)
    term = reading.terms[0] if reading.terms else None
    if chosen := rig.roles.get(rig.names[index]):
        if chosen not in (*JOBS, *Role):
            raise MienError(
                f"{rig.names[index]} has the role {chosen}; there are {listed([*Role, *JOBS], 12)}"
            )
        role = Role.BLOCK if chosen in JOBS else Role(chosen)
        term = term if role == shape.role else None
        shape.role = role
        shape.pinned = True
    if any(rig.names[index] in mix for mix in rig.setup.poses.values()):
        term = term if shape.role in (Role.BLOCK, Role.VISEME) else None
        shape.role = Role.VISEME if shape.role == Role.VISEME else Role.BLOCK
        shape.pinned = True
    shape.mean(term)
    return shape


def _anatomy(rig: Rig, shapes: list[Shape]) -> Anatomy | None:
    """Find the face's anatomy. Presets still show where the mouth is, but toggles mislead."""
    facial = shape_statistics(rig).facial | [shape.pinned for shape in shapes]
    acting = facial & [shape.role in (Role.BLOCK, Role.VISEME, Role.PRESET) for shape in shapes]
    blinks = np.array([any("Blink" in channel for channel in shape.channels) for shape in shapes])
    mouths = np.array([bool(shape.term) and _named_region(shape) == "mouth" for shape in shapes])
    unknown = np.array([shape.role == Role.BLOCK and shape.term is None for shape in shapes])
    try:
        return find_anatomy(rig, acting, blinks, mouths, unknown)
    except MienError:  # there is no face to look at, which leaves the names
        return None


def _is_astray(anatomy: Anatomy, shape: Shape) -> bool:
    """Return whether a shape that seemed to be the face's acts far from it, as a wing's does."""
    acts = shape.role not in (Role.EMPTY, Role.BODY, Role.TOGGLE) and not shape.pinned
    return acts and anatomy.is_sure and not anatomy.moves_the_face(shape.index)


def _named_region(shape: Shape) -> str:
    if shape.channels or shape.role == Role.VISEME:
        return channel_region(next(iter(shape.channels), "mouth"))
    return next((region for region, words in REGION_WORDS.items() if shape.reading.words & words), "")


def _locate(rig: Rig, anatomy: Anatomy, shape: Shape) -> None:
    """Let geometry settle a shape's side, and overrule a mouth's name at the wrong end of the face."""
    measured = shape_statistics(rig)
    named = _named_region(shape)
    seen = anatomy.seen(shape.index)
    placed = anatomy.region(seen[1] if seen else measured.centres[shape.index, 2])
    side = anatomy.side(rig.deltas[shape.index], rig.neutral, measured.areas)
    sure = anatomy.eyes is not None and anatomy.mouth is not None and not shape.pinned
    if sure and placed != "mouth" and (shape.role == Role.VISEME or "jawOpen" in shape.channels):
        shape.role = Role.BLOCK
        shape.term = None
        named = ""
    shape.region = named or placed
    shape.side = side or shape.side
    if side and shape.term and shape.term.meaning.startswith("eyeBlink"):
        shape.term = replace(shape.term, meaning="eyeBlink")
    shape.mean(shape.term)


def _tell_presets_from_blocks(anatomy: Anatomy, shape: Shape, unnamed: bool) -> None:
    """Settle a shape's role: a nameless one may be a whole expression, and `Happy` may be only a smile."""
    if unnamed and shape.role == Role.BLOCK and not shape.side and is_preset(anatomy, shape.index):
        shape.role = Role.PRESET
    elif shape.role == Role.PRESET and not (shape.term or shape.pinned):
        shape.role = Role.BLOCK if keeps_to_the_mouth(anatomy, shape.index) else Role.PRESET


def _unmirror_swings(rig: Rig, shapes: list[Shape]) -> None:
    """Swap the jaw's and mouth's sideways shapes on a rig whose "left" blink is on the right."""
    mirrored = any(
        {shape.side, shape.reading.side} == {"L", "R"} and "Blink" in "".join(shape.channels)
        for shape in shapes
    )
    if mirrored:
        for shape in shapes:
            for channel in set(_SWINGS) & set(shape.channels):
                way = "Left" if shape_statistics(rig).drifts[shape.index, 0] > 0 else "Right"
                shape.channels = {channel.replace(_MIRRORED[way], way): 1.0}
