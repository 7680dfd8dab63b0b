"""The shape maps that a character keeps in the .blend, on the object of its head."""

from collections.abc import Sequence
from typing import cast

from bpy.props import (
    BoolProperty,
    CollectionProperty,
    EnumProperty,
    FloatProperty,
    IntProperty,
    PointerProperty,
    StringProperty,
)
from bpy.types import Action, Context, Object, PropertyGroup

from ..blend.groups import Group
from ..rig import characters
from ..rig.characters import Character


def _edited(self: "MienLink", context: Context) -> None:
    self.how = "hand"
    self.name = f"{self.source} {self.target}"  # what the list's search box looks in


def _shapes(self: "MienLink", context: Context, typed: str) -> list[str]:
    from ..rig.channels import shape_limits

    return list(shape_limits(Character(context, cast(Object, self.id_data))))


class MienLink(PropertyGroup):
    source: StringProperty(name="From", description="The shape that is performed", update=_edited)
    target: StringProperty(
        name="To", description="The character's shape that plays it", update=_edited, search=_shapes
    )
    amount: FloatProperty(
        name="Amount",
        description="Multiplies the performed shape's value. Below 0, it takes away from other links",
        default=1,
        min=-1000,
        max=1000,
        soft_min=-2,
        soft_max=2,
        update=_edited,
    )
    how: StringProperty(default="hand")


class MienShapeMap(PropertyGroup):
    """The links from one set of `sources`. Once `kept`, it is used as it stands, and not matched again."""

    sources: CollectionProperty(type=PropertyGroup)
    links: CollectionProperty(type=MienLink)
    link_index: IntProperty(name="Link")
    kept: BoolProperty()


def _is_another_character(self: "MienShapeMaps", candidate: Object) -> bool:
    return characters.is_face(candidate) and candidate != self.id_data


class MienShapeMaps(Group):
    KEY = "mien_shape_maps"

    maps: CollectionProperty(type=MienShapeMap)
    origin: EnumProperty(
        name="From",
        description="Whose shapes the map starts from",
        items=(
            ("TAKE", "Take", "The shapes of the model in use, or else of the active take"),
            ("CHARACTER", "Character", "The shapes of another character, to copy its animation"),
        ),
    )
    character: PointerProperty(
        type=Object,
        name="Character",
        description="The head whose animation is copied to this character",
        poll=_is_another_character,
    )
    action: PointerProperty(
        type=Action, name="Action", description="The action to copy. If empty, the one that is playing"
    )


def stored_map(head: Object, names: Sequence[str]) -> MienShapeMap | None:
    """Return the artist's map for these source shapes or for more; failing that, the last automatic one."""
    wanted = set(names)
    covering = [each for each in MienShapeMaps.of(head).maps if wanted <= set(each.sources.keys())]
    covering.sort(key=lambda each: (not is_edited(each), len(each.sources)))
    return next((each for each in covering if is_edited(each) or len(each.sources) == len(wanted)), None)


def is_edited(stored: MienShapeMap) -> bool:
    return stored.kept or any(link.how == "hand" for link in stored.links)
