"""Face Check as it is drawn: a picture of each act, which offers others when it is clicked."""

from functools import partial
from typing import TYPE_CHECKING, Any

import bpy
from bpy.props import EnumProperty
from bpy.types import Context, UILayout

from mien.errors import MienError
from mien.face.acts import Act

from .. import ui
from ..blend.groups import Group
from ..rig.characters import Character
from ..rig.face_properties import MienFaceCheck
from . import checks, face_operators

if TYPE_CHECKING:
    from mien.face.abilities import Abilities, ActCheck, Option

_TITLES = {Act.BLINK_LEFT: "Blink L", Act.BLINK_RIGHT: "Blink R"}
_COLUMNS = 3
_MARGINS = 56  # pixels of the sidebar's width, at a scale of 1
_UNIT = 20
_UNSURE = "Mien is unsure where the eyes and the mouth are."

# The check whose pictures are loaded, their previews, and each act's menu. Blender keeps no copy of a menu.
_shown: list[tuple["Abilities", Any]] = []
_menus: dict[Act, list[tuple[str, str, str, Any, int]]] = {}


def _menu(act: Act) -> Any:
    def items(self: Any, context: Context) -> Any:
        return _menus.get(act, [("KEEP", "", "", 0, 0)])

    def choose(self: Any, number: int) -> None:
        choice = _menus[act][number][0]
        chosen = partial(bpy.ops.mien.choose_act, choice=choice)
        (bpy.ops.mien.pose_act if choice == "POSE" else chosen)("EXEC_DEFAULT", True, act=act.name)

    return EnumProperty(name=act.label.title(), items=items, get=lambda self: 0, set=choose)


class MienActMenus(Group):
    """A menu of pictures for each act. It holds nothing: choosing from one runs an operator."""

    KEY = "mien_act_menus"
    __annotations__ = {str(act): _menu(act) for act in Act}


def draw_face_check(layout: UILayout, character: Character) -> None:
    """Draw the pictures, and what is doubtful. While a new check runs, the last one's stay, greyed."""
    context = character.context
    kept = MienFaceCheck.of(character.head)
    if kept.posing:
        _draw_posing(context, layout.box(), Act(kept.posing))
        return
    found = checks.latest(character)
    if found is not None:
        column = layout.column()
        column.enabled = found is checks.outcome(character)[0]
        _draw_pictures(context, column, found)
        doubts = [found.acts[act].doubt for act in found.doubtful]
        if not found.location:
            doubts.append(_UNSURE)
        ui.paragraphs(context, column, doubts, icon="ERROR", most=8)
    if found is not None and ui.progress(layout, "Check Character"):
        return
    row = layout.row(align=True)
    row.operator("mien.locate_face", icon="EYEDROPPER")
    if kept.placed:
        row.operator("mien.forget_location", text="", icon="X")
    if found is not None:
        row.operator("mien.check_character", text="", icon="FILE_REFRESH")


def draw_doubt(context: Context, layout: UILayout) -> None:
    """Draw one line, if the selected character has a doubt, which unfolds into Face Check."""
    try:
        character = Character.ready(context)
    except MienError:
        return
    found = checks.latest(character)
    if found is None or (found.location and not found.doubtful):
        return
    doubts = [act.label for act in found.doubtful] if found.location else ["where the face is"]
    header, body = layout.panel("mien_doubt", default_closed=True)
    named = " and ".join(doubts) if len(doubts) < 3 else f"{doubts[0]} and {len(doubts) - 1} more"
    header.label(text=f"Check: {named}", icon="ERROR")
    if body:
        draw_face_check(body, character)


def draw_clicks() -> None:
    """Draw over the viewport the places that have been clicked so far."""
    if face_operators.clicked:
        from ..pen import AFTER, Pen

        with Pen(bpy.context) as pen:
            for pixel in pen.pixels(face_operators.clicked):
                pen.ring(pixel, 5, AFTER)


def release() -> None:
    while _shown:
        _shown.pop()[1].close()
    _menus.clear()


def _draw_posing(context: Context, layout: UILayout, act: Act) -> None:
    words = f"Pose the {act.label} with any shape keys and controls. Do not change frame."
    ui.paragraphs(context, layout, [words])
    row = layout.row(align=True)
    row.operator("mien.store_act", icon="CHECKMARK").act = act.name
    row.operator("mien.stop_posing")


def _draw_pictures(context: Context, layout: UILayout, found: "Abilities") -> None:
    if not _shown or _shown[0][0] is not found:
        _load(found)
    width = context.region.width / (context.preferences.system.ui_scale or 1) - _MARGINS
    grid = layout.grid_flow(row_major=True, columns=_COLUMNS, even_columns=True, align=True)
    for act, check in found.acts.items():
        cell = grid.column(align=True)
        cell.template_icon_view(
            context.window_manager.mien_act_menus,
            act,
            show_labels=True,
            scale=min(width / _COLUMNS / _UNIT, 5),
            scale_popup=6,
        )
        cell.alert = bool(check.doubt)
        icon: Any = "USER" if check.by_hand else "ERROR" if check.doubt else "CHECKMARK"
        cell.label(text=_TITLES.get(act, act.title()), icon=icon)


def _load(found: "Abilities") -> None:
    from bpy.utils import previews

    release()
    _shown.append((found, previews.new()))
    for act, check in found.acts.items():
        _menus[act] = [(*item, number) for number, item in enumerate(_items(act, check))]


def _items(act: Act, check: "ActCheck") -> list[tuple[str, str, str, Any]]:
    items = [("KEEP", "Keep This", _described(check.plays), _icon(check.plays))]
    for number, option in enumerate(check.options, 1):
        name = " + ".join(option.mix)
        if option.fault:
            name = f"(!) {name}"
        items.append((str(number), name, _described(option), _icon(option)))
    items.append(("POSE", "Pose It Yourself", "With any mix of shape keys and controls", "POSE_HLT"))
    lacks = "As Modelled" if act == Act.REST else "It Has None"
    items.append(("NONE", lacks, "Play no shape for this, and do not ask again", "X"))
    if check.by_hand:
        items.append(("AUTOMATIC", "Automatic", "Drop your choice", "LOOP_BACK"))
    return items


def _described(option: "Option") -> str:
    shapes = ", ".join(name if weight == 1 else f"{name} {weight:.2f}" for name, weight in option.mix.items())
    return (shapes or "No shape") + (f". It {option.fault}" if option.fault and shapes else "")


def _icon(option: "Option") -> int | str:
    if option.picture is None:
        return "QUESTION"
    previews = _shown[0][1]
    preview = previews.new(str(len(previews)))
    preview.image_size = option.picture.shape[1::-1]
    preview.image_pixels.foreach_set(option.picture.view("i4").ravel())
    return int(preview.icon_id)
