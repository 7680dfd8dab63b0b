"""What the buttons of Controls and Poses do."""

from collections.abc import Mapping

import bpy

from mien.controls.dials import Pose
from mien.controls.survey import ControlSurvey
from mien.errors import MienError, listed
from mien.face.names.shape_names import match_names

from ..blend import overrides
from ..rig import faces, poses, probing
from ..rig.characters import Character

_AGAIN = "Retarget again to see the difference"


def probe(character: Character) -> None:
    probing.Examination(character, from_scratch=True).survey()


def found_controls(character: Character) -> tuple[str, tuple[str, ...]]:
    """Return a report of what probing found, and its warnings."""
    notes = faces.read(character).notes
    survey = probing.known(character.head)
    if survey is None or not survey.shapes:
        return f"{character.name} is played by its shape keys, and needs no controls", notes
    return f"Found {len(survey.moving)} controls, and {len(survey.shapes)} poses of them", notes


def show(character: Character, name: str | None) -> None:
    """Put the controls in the pose of this name, or at rest."""
    survey, dials = _read(character)
    known = {**survey.found, **poses.given(character.head)}
    if name is not None and name not in known:
        raise MienError(f"{character.name} has no pose called {name}")
    poses.show(character.head, dials, survey.rests, {} if name is None else known[name])


def store(character: Character, name: str) -> str:
    survey, dials = _read(character)
    if not (pose := poses.current(character.head, dials, survey.rests)):
        raise MienError("the face is at rest; click Show, or pose it, first")
    _keep(character, {name: pose})
    return f"Stored {name}. {_AGAIN}"


def revert(character: Character, name: str) -> str:
    survey, _ = _read(character)
    if name not in poses.given(character.head):
        raise MienError(f"you have stored no pose called {name}")
    poses.store(character.head, {name: None})
    listing = character.head.mien_controls.poses
    if name not in survey.found and name in listing:
        overrides.remove(listing, listing.find(name))
    return f"Removed your {name}"


def use_assets(character: Character) -> str:
    survey, dials = _read(character)
    assets = (action for action in bpy.data.actions if action.asset_data)
    found = {each.name: poses.of_action(character.head, dials, survey.rests, each) for each in assets}
    found = {name: pose for name, pose in found.items() if pose}
    if not found:
        raise MienError("no pose asset in this file poses this face; append or link yours first")
    links = match_names(list(found), list(survey.found))
    sources = [source for source, _, _ in links]
    same = {source: target for source, target, amount in links if amount == 1 and sources.count(source) == 1}
    _keep(character, {same.get(name, name): pose for name, pose in found.items()})
    return f"Took the poses {listed(found)}. {_AGAIN}"


def _read(character: Character) -> tuple[ControlSurvey, list[str]]:
    """Return what is known of its controls, and the dials that a pose may have."""
    survey = probing.known(character.head)
    if survey is None:
        raise MienError("click Find Controls first")
    return survey, poses.posable(character.head, survey.found)


def _keep(character: Character, changes: Mapping[str, Pose]) -> None:
    poses.store(character.head, changes)
    listing = character.head.mien_controls.poses
    for name in changes:
        if name not in listing:
            listing.add().name = name
