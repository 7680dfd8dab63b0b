"""The Shape Map part of the Character panel."""

from typing import Any

from bpy.types import Context, UILayout

from mien.errors import MienError, listed

from .. import ui
from ..blend import redraws
from ..mapping.panel import CharacterPanel
from ..rig.characters import Character
from .properties import MienShapeMap, MienShapeMaps, stored_map

# For each way in which a link comes about: its icon, and the same in words.
_HOW: dict[str, tuple[Any, str]] = {
    "name": ("SORTALPHA", "Matched by name"),
    "geometry": ("MONKEY", "Matched by how it moves"),
    "hand": ("GREASEPENCIL", "Set by you"),
}


class MIEN_UL_shape_links(ui.List):
    def draw_row(self, context: Context, layout: UILayout, item: Any) -> None:
        """Draw a link on two lines, since two shapes' names do not fit across the sidebar."""
        column = layout.column(align=True)
        column.label(text=item.source, icon=_HOW[item.how][0], translate=False)
        amount = "" if item.amount == 1 else f"{item.amount:.2g} \N{MULTIPLICATION SIGN} "
        row = column.row(align=True)
        row.separator(factor=2)
        row.label(text=amount + item.target, icon="FORWARD", translate=False)


class MIEN_PT_shape_map(CharacterPanel):
    bl_label = "Shape Map"

    @classmethod
    def applies(cls, character: Character) -> bool:
        from . import origins

        return _may_copy(character) or bool(origins.source_names(character))

    def draw(self, context: Context) -> None:
        from . import origins

        layout = self.layout
        character = Character.ready(context)
        choices = character.head.mien_shape_maps
        if _may_copy(character):
            layout.row().prop(choices, "origin", expand=True)
        if choices.origin == "CHARACTER":
            column = layout.column(align=True)
            column.prop(choices, "character", text="", placeholder="Copy from")
            column.prop(choices, "action", text="", placeholder="Playing action")
            layout.operator("mien.copy_animation", icon="DUPLICATE")
        try:
            stored = stored_map(character.head, origins.source_names(character))
        except MienError as reason:
            ui.paragraphs(context, layout, [f"{reason}."], icon="INFO")
            return
        if stored:
            _draw_links(context, layout, stored)
        if not ui.progress(layout, "Match Shapes", "Copy Animation"):
            layout.operator(
                "mien.match_shapes", text="Match Again" if stored else "Match Shapes", icon="FILE_REFRESH"
            )
        row = layout.row(align=True)
        row.operator("mien.load_shape_map", text="Load", icon="FILEBROWSER")
        row.operator("mien.save_shape_map", text="Save", icon="FILE_TICK")


def _may_copy(character: Character) -> bool:
    from . import origins

    chosen = MienShapeMaps.of(character.head).origin == "CHARACTER"
    return chosen or redraws.kept((_may_copy, character), lambda: origins.has_another(character))


def _draw_links(context: Context, layout: UILayout, stored: MienShapeMap) -> None:
    layout.template_list("MIEN_UL_shape_links", "", stored, "links", stored, "link_index", rows=4)
    row = layout.row(align=True)
    row.operator("mien.add_shape_link", text="Add", icon="ADD")
    row.operator("mien.remove_shape_link", text="Remove", icon="REMOVE")
    if 0 <= stored.link_index < len(stored.links):
        link = stored.links[stored.link_index]
        column = layout.column(align=True)
        column.prop_search(link, "source", stored, "sources", text="", icon="SHAPEKEY_DATA")
        column.prop(link, "target", text="", icon="FORWARD", placeholder="Character's shape")
        column.prop(link, "amount")
        column.label(text=_HOW[link.how][1])
    linked = {link.source for link in stored.links if link.target}
    if idle := [source.name for source in stored.sources if source.name not in linked]:
        ui.paragraphs(context, layout, [f"No shape plays {listed(idle, 4)}."])
