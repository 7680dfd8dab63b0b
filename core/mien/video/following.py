"""Following one face from picture to picture, without ever jumping to another that is in view."""

import math
from dataclasses import dataclass
from itertools import product

from .crop import Picture, Square
from .landmarker import Landmarker
from .looking import SAME_FACE, ZOOMS, Detection, look_around, look_at, tiles_of

_QUARTER = math.pi / 2
_SURVEY, _SEARCH = 1.0, 0.25  # seconds between looks for other faces, and for a lost one
_MOST_FACES = 12
_LEAST_SHARE = 0.12  # of its tile: a square that the detector is sure to find
_LIKE_SIZED = 3.0  # a face that returns is within this factor of its last size
_CERTAIN = 7.0  # log odds. Folds of cloth reach about 4, and a face in clear view 10 to 25


@dataclass(frozen=True)
class Appearance:
    """Where a face was first seen: the frame, and shares of the picture's width and height."""

    frame: int
    x: float
    y: float


class FaceFollower:
    """Faces are numbered from 0 as they appear, and from the left where they appear together.

    With no `face` chosen, it follows the largest of the first that appear. It tells faces apart by where they
    are, not by their looks.
    """

    def __init__(self, tracker: Landmarker, rate: float, face: int | None = None) -> None:
        self.face = face
        self.appearances: list[Appearance] = []
        self._tracker = tracker
        self._rate = rate
        self._last_seen: list[Square] = []
        self._in_view = False
        self._searched_at = -math.inf
        self._searches = 0

    def follow(self, picture: Picture, frame: int) -> Detection | None:
        own = self._look_again(picture)
        if tiles := self._tiles(picture, frame, lost=own is None):
            found = look_around(self._tracker, picture, tiles, [own.square] if own else [])
            if not found and not self._last_seen and self._searches == 1:
                found = self._look_everywhere(picture)
            named = self._name(found, picture, frame, taken=self.face if own else None)
            if self.face is None and named:
                self.face = max(named, key=lambda face: named[face].square.side)
            own = own or (None if self.face is None else named.get(self.face))
        self._in_view = own is not None
        return own

    def _look_again(self, picture: Picture) -> Detection | None:
        """Look for the face where it was. Among others, a face that has been away must be named anew."""
        if self.face is None or self.face >= len(self._last_seen):
            return None
        if not self._in_view and len(self._last_seen) > 1:
            return None
        if detection := look_at(self._tracker, picture, self._last_seen[self.face]):
            self._last_seen[self.face] = detection.square
        return detection

    def _tiles(self, picture: Picture, frame: int, lost: bool) -> list[Square]:
        """Return where to search: a glance at every frame while the face is lost, and wider now and then."""
        roll = round(self._last_seen[0].roll / _QUARTER) * _QUARTER if self._last_seen else 0.0
        if frame - self._searched_at < (_SEARCH if lost else _SURVEY) * self._rate:
            near = [Square(s.x, s.y, 2.5 * s.side, s.roll) for s in self._last_seen]
            return [*tiles_of(picture, 1, roll), *near] if lost else []
        self._searched_at = frame
        self._searches += 1
        if self._last_seen:
            smallest = min(square.side for square in self._last_seen) / max(picture.shape[:2])
            zooms = ZOOMS if lost and smallest * ZOOMS[1] < _LEAST_SHARE * 2 else ZOOMS[:2]
            return [tile for zoom in zooms for tile in tiles_of(picture, zoom, roll)]
        # Nothing has been seen yet, so the video may be any way up. Tiles are many, and take turns.
        whole = [tile for turn in range(4) for tile in tiles_of(picture, 1, turn * _QUARTER)]
        if self._searches % 2:
            return whole + tiles_of(picture, ZOOMS[1], 0)
        turn = self._searches // 2 % 4
        return whole + tiles_of(picture, ZOOMS[1] if turn else ZOOMS[2], turn * _QUARTER)

    def _look_everywhere(self, picture: Picture) -> list[Detection]:
        for zoom, turns in ((ZOOMS[2], [0]), (ZOOMS[1], [1, 2, 3]), (ZOOMS[2], [1, 3])):
            tiles = [tile for turn in turns for tile in tiles_of(picture, zoom, turn * _QUARTER)]
            if found := look_around(self._tracker, picture, tiles):
                return found
        return []

    def _name(
        self, found: list[Detection], picture: Picture, frame: int, taken: int | None
    ) -> dict[int, Detection]:
        """Number each face found as the nearest one that is known and not accounted for, or else as new."""
        squares = [detection.square for detection in found]
        named = {}
        nameless = set(range(len(found)))
        pairs = product(range(len(found)), set(range(len(self._last_seen))) - {taken})
        for index, face in sorted(pairs, key=lambda pair: squares[pair[0]].apart(self._last_seen[pair[1]])):
            assert face is not None
            square = squares[index]
            last = self._last_seen[face]
            alike = square.apart(last) < SAME_FACE or 1 / _LIKE_SIZED < square.side / last.side < _LIKE_SIZED
            if index in nameless and face not in named and (alike or len(self._last_seen) == 1):
                named[face] = found[index]
                self._last_seen[face] = square
                nameless.remove(index)
        # A faint face is believed only where there is no other.
        if self._last_seen or any(found[index].certainty > _CERTAIN for index in nameless):
            nameless = {index for index in nameless if found[index].certainty > _CERTAIN}
        for index in sorted(nameless, key=lambda index: _upright_x(squares[index])):
            if len(self._last_seen) < _MOST_FACES:
                square = squares[index]
                height, width = picture.shape[:2]
                named[len(self._last_seen)] = found[index]
                self._last_seen.append(square)
                self.appearances.append(Appearance(frame, square.x / width, square.y / height))
        return named


def _upright_x(square: Square) -> float:
    roll = round(square.roll / _QUARTER) * _QUARTER
    return square.x * math.cos(roll) + square.y * math.sin(roll)
