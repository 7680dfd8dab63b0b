"""The poses that open a jaw and that close the lips over it, each corrected against the rig as it plays."""

import numpy as np

from ..arrays import Array, Mask, lengths
from .bones import Bones
from .dials import Play, Probing
from .fitting import Contact, PoseFitter
from .landmarks import PIXELS
from .portrait import Portrait
from .targets import Targets

_GAPE = 0.345  # of the distance between the eyes
_CHIN = 0.8  # skin that goes this far with the jaw is the chin's
_LEAST_PARTING = 0.9  # of the chin's drop: lips that part less have been left behind
_LAGGING = 0.06  # of the gape: lips that keep up better, on average, need no help
# What a miss along the lips costs, against one on the skin.
_FOLLOWING, _TOUCHING = 5.0, 30.0
_OVERBITE = 0.45  # of the gape: a lip further behind the other does not meet it, and sinks into the teeth
_DEPTH = 0.4  # how much that counts, against a gap
_BY_THE_JAW = 0.8  # of the gap in a mouth that was modelled open. The lips close the rest
_STRAY = 0.003  # the share of the chin that may newly be pierced
_MOST_GAIN = 3  # of the chin's motion, over the reference face's
_CORRECTIONS = 3


class Mouth:
    """`jaw` marks the jaw's among the dials of the `bones`."""

    def __init__(self, bones: Bones, jaw: Mask, fitter: PoseFitter, portrait: Portrait, play: Play) -> None:
        self._jaw = jaw
        self._fitter = fitter
        self._portrait = portrait
        self._play = play
        self._shifts = jaw & [dial.kind == "location" for dial in bones.dials]
        marks = portrait.landmarks
        self._lips = [Targets(portrait.skin, marks, edge) for edge in marks.mouth.edges()]
        self._partings, self._overbites = self._apart(bones.moves)
        self._lifts = portrait.lift(np.concatenate(marks.mouth.edges()), bones.moves)
        gape = _GAPE * marks.eye_distance * portrait.skin.pixel
        self._gape = max(gape - float(np.max(marks.mouth.gaps)), gape / 3)

    def open(self, target: Array, helpers: Mask) -> Probing[Array]:
        """Swing the jaw until the lips are a gape apart. The `helpers` bring along what it leaves behind."""
        hinge = self._jaw & ~self._shifts
        values = self._fitter.fit(target, hinge if hinge.any() else self._jaw)
        travel = lengths(self._skin(values))
        chin = travel > _CHIN * travel.max()
        if not chin.any() or (rise := self._skin(values)[chin, 2].mean()) >= 0:
            return 0 * values
        # A hinge set high swings the chin into the throat. A real jaw glides forward and down as it opens.
        if hinge.any() and (glide := (self._skin(values)[chin, 1].mean() + rise) / 2) > 0:
            hold = np.minimum(travel / travel[chin].mean(), 1)
            values += self._fitter.fit(np.outer(hold, (0, -glide, -glide)).ravel(), self._shifts)
        parted = self._apart((yield from self._play(values))[None])[0].max()
        drop = -self._skin(values)[chin, 2].mean()
        values = self._fitter.resized(values, self._gape / max(parted, _LEAST_PARTING * drop))
        moves = yield from self._play(values)
        more = self._following(moves, target, chin, helpers)
        if more.any():
            for tried in (values + more, values + more / 2):
                if self._pierced((yield from self._play(tried))) <= self._pierced(moves) + _STRAY:
                    return tried
        return values

    def shut(self, opened: Array) -> Probing[Array]:
        """Return the values that shut a mouth that was modelled open: the jaw goes up, and the lips meet."""
        gaps = np.broadcast_to(self._portrait.landmarks.mouth.gaps, self._partings.shape[1:])
        parted = (opened @ self._partings).max(initial=0)
        jaw = -opened * self._jaw * (_BY_THE_JAW * gaps.max() / parted if parted > 0 else 0)
        values = self._fitter.resized(jaw, 1)
        lips = np.zeros(len(values))
        corrections = _CORRECTIONS if gaps.any() else 0
        for _ in range(corrections):
            (parting,), _ = self._apart((yield from self._play(values + lips))[None])
            contact = Contact(self._partings, lips @ self._partings - gaps - parting, _TOUCHING)
            lips = self._fitter.fit(np.zeros(self._fitter.effects.shape[1]), ~self._jaw, contact)
        return values + lips

    def close(self, target: Array, opened: Array) -> Probing[tuple[Array, float]]:
        """Make the lips meet over the `opened` jaw.

        Also return the share of the gape that is left between them.
        """
        values = np.zeros(len(opened))
        tried = []
        slack = _OVERBITE * self._gape
        held = False
        for look in range(_CORRECTIONS + 1):
            (parting,), (overbite,) = self._apart((yield from self._play(opened + values))[None])
            miss = np.concatenate([parting, _DEPTH * (overbite - overbite.clip(-slack / 2, slack / 2))])
            tried.append((np.linalg.norm(miss), values, parting.max() / self._gape))
            # Pushing a lip forward rolls it, so that is asked only where closing alone leaves it behind.
            held |= look > 0 and bool(np.abs(overbite).mean() > slack)
            effects = np.hstack([self._partings, _DEPTH * held * self._overbites])
            contact = Contact(effects, values @ effects - miss, _TOUCHING)
            values = self._fitter.fit(target, ~self._jaw, contact)
        return min(tried, key=lambda each: each[0])[1:]

    def keeping(self, name: str) -> tuple[Array, Array]:
        """Return (dials, columns) of how the dials part the lips, and (columns,) how far a shape should."""
        upper, lower = (lip.motion(name)[:, 2] for lip in self._lips)
        return self._partings, upper - lower

    def _following(self, moves: Array, target: Array, chin: Mask, helpers: Mask) -> Array:
        """Return what makes up for skin that lags behind the chin.

        Skin that the rigger made go further stays.
        """
        ours = self._portrait.sample(moves[None]).reshape(-1, 3)
        theirs = target.reshape(-1, 3)
        gains = np.clip(ours[chin].sum(0) / (theirs[chin].sum(0) + 1e-30), 0, _MOST_GAIN)
        wanted = theirs * (1, *gains[1:])
        lag = 1 - np.sum(ours * wanted, axis=1) / (np.sum(wanted**2, axis=1) + 1e-30)
        upper, lower = (lip.motion("jawOpen")[:, 2] for lip in self._lips)
        lips = np.concatenate([upper, lower]) * self._gape / max(np.max(upper - lower), self._gape / 2)
        edges = np.concatenate(self._portrait.landmarks.mouth.edges())
        behind = np.minimum(lips - self._portrait.lift(edges, moves[None])[0], 0)
        if behind.mean() > -_LAGGING * self._gape:
            return np.zeros(len(helpers))
        missing = wanted * np.clip(lag, 0, 1)[:, None]
        return self._fitter.fit(missing.ravel(), helpers, Contact(self._lifts, behind, _FOLLOWING))

    def _pierced(self, moves: Array) -> float:
        """Return the share of the skin below the lips that teeth, gums or the tongue come through."""
        portrait = self._portrait
        skin = self._portrait.skin
        marks = self._portrait.landmarks
        points = portrait.points + moves
        teeth = portrait.picture(points, portrait.sunk)
        chin = skin.blend[portrait.pixels[portrait.pixels // PIXELS < marks.mouth.lower.min()]] @ points
        return float(np.sum(chin[:, 1] > teeth.depths[skin.pixels_at(chin)]) / max(len(chin), 1))

    def _apart(self, moves: Array) -> tuple[Array, Array]:
        """Return how far (n, vertices, 3) moves lift the upper lip, and draw it back: each (n, columns)."""
        upper, lower = (self._portrait.at(edge, moves) for edge in self._portrait.landmarks.mouth.edges())
        return (upper - lower)[..., 2], (upper - lower)[..., 1]

    def _skin(self, values: Array) -> Array:
        return (values @ self._fitter.effects).reshape(-1, 3)
