"""Face Check: each act as a take would play it on the character, verified and drawn, with what else might."""

import numpy as np

from ..arrays import Array
from ..face.abilities import Abilities, ActCheck, Option
from ..face.acts import BLINKS, Act
from ..face.analysis import ShapeRoles, tabulate_and_analyse
from ..face.checks import can_wink, describe_shapes, doubt
from ..face.choosing import candidates
from ..face.names.vocabulary import ARKIT_NAMES, BLINK_SHAPES
from ..face.pictures import Painter
from ..face.shape_table import ShapeTable
from ..face.verification import Verifier
from ..progress import Progress, silent
from ..rig import Rig
from .shape_map import map_shapes, player_of

_OPTIONS = 3  # for each act
_TRIED = 4
_FAINT = 0.02


def check_face(rig: Rig, pictures: bool = False, *, progress: Progress = silent) -> Abilities:
    """Return what the face can do. With `pictures`, also the next best options for each act."""
    progress(0, "Looking at the shapes")
    table, shape_roles = tabulate_and_analyse(rig)
    examiner = _Examiner(table, shape_roles, pictures)
    acts = {}
    for done, (act, weights) in enumerate(_played(rig, shape_roles).items()):
        progress(0.5 + done / len(Act) / 2, "Checking the face")
        acts[act] = examiner.check(act, weights)
    passed = {act: bool(check.plays.mix) and not check.doubt for act, check in acts.items()}
    blinks = all(passed[act] for act in BLINKS)
    can = {
        "Jaw": passed[Act.JAW],
        "Lips": passed[Act.SMILE] or passed[Act.PUCKER],
        "Blinks": blinks,
        "Winks": blinks and can_wink(shape_roles),
        "Brows": passed[Act.BROWS],
        "Gaze": shape_roles.turns_eyes,
    }
    anatomy = table.anatomy
    places = anatomy.location.tolist() if anatomy and anatomy.is_sure else []
    return Abilities(can, *describe_shapes(rig), acts, tuple((x, y, z) for x, y, z in places))


def _played(rig: Rig, shape_roles: ShapeRoles) -> dict[Act, Array]:
    """Return the (shapes,) weights that each act gives, acted in full."""
    channels = {act: act.channels for act in Act}
    if not can_wink(shape_roles):
        channels |= dict.fromkeys(BLINKS, BLINK_SHAPES)
    acted = np.array([np.isin(ARKIT_NAMES, each) for each in channels.values()], float)
    weights = player_of(map_shapes(ARKIT_NAMES, rig).links, ARKIT_NAMES, rig).play(acted)
    return dict(zip(Act, weights, strict=True))


class _Examiner:
    """A rig with no surface to look at is taken at its names' word."""

    def __init__(self, table: ShapeTable, shape_roles: ShapeRoles, pictures: bool) -> None:
        self._table = table
        self._shape_roles = shape_roles
        self._verifier = table.anatomy and Verifier(table.anatomy)
        self._painter = Painter(table.anatomy) if table.anatomy and pictures else None

    def check(self, act: Act, weights: Array) -> ActCheck:
        choice = self._shape_roles.choices[act]
        rest = self._shape_roles.rest * (act != Act.REST)
        plays = self._option(weights - rest, self._fault(act, weights - rest, rest), rest)
        fault = plays.fault if plays.mix or act == Act.REST else ""
        said = doubt(act, fault) if fault else ""
        if not plays.mix and act != Act.REST:
            said = f"Mien found no {act.label}."
        options = []
        if self._verifier and self._painter:
            others = candidates(self._table, self._verifier, act)
            others = [each - rest * (act == Act.JAW) for each in others]
            distinct = {tuple(self._mix(each)): each for each in others}
            distinct.pop(tuple(plays.mix), None)
            options = self._best(act, list(distinct.values()), rest, doubted=bool(said))
        return ActCheck(plays, "" if choice.by_hand else said, choice.by_hand, tuple(options))

    def _best(self, act: Act, others: list[Array], rest: Array, doubted: bool) -> list[Option]:
        """Return the first few that pass. Where what plays is doubted, those that fail make up the number."""
        sound: list[Option] = []
        faulty = []
        for weights in others[:_TRIED]:
            if fault := self._fault(act, weights, rest):
                faulty.append((weights, fault))
            else:
                sound.append(self._option(weights, "", rest))
            if len(sound) == _OPTIONS:
                break
        room = _OPTIONS - len(sound) if doubted else 0
        return sound + [self._option(weights, fault, rest) for weights, fault in faulty[:room]]

    def _fault(self, act: Act, weights: Array, rest: Array) -> str:
        return self._verifier.fault(act, weights, rest) if self._verifier else ""

    def _option(self, weights: Array, fault: str, rest: Array) -> Option:
        picture = self._painter.draw(weights + rest) if self._painter else None
        return Option(self._mix(weights), fault, picture)

    def _mix(self, weights: Array) -> dict[str, float]:
        """Return the weights by name, the greatest first. Followers go with their leaders unnamed."""
        weights = weights * (self._shape_roles.leaders < 0)
        order = np.argsort(-np.abs(weights).round(2), kind="stable")
        return {
            self._table.rig.names[i]: round(float(weights[i]), 3) for i in order if abs(weights[i]) > _FAINT
        }
