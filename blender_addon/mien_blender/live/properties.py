"""The Live panel's settings."""

from typing import Any

from bpy.props import BoolProperty, IntProperty, PointerProperty, StringProperty
from bpy.types import Text

from ..blend.groups import Group
from ..take.properties import Orientation

_typed: dict[str, Any] = {"port": 11111, "phone": "", "local_only": False, "play": False}


def _in_memory(name: str) -> dict[str, Any]:
    return {"get": lambda _: _typed[name], "set": lambda _, value: _typed.update({name: value})}


class MienPerformer(Orientation, Group):
    KEY = "mien_performer"

    actor: PointerProperty(type=Text)


class MienLive(Group):
    """Where to listen, and whom to greet. None of it is kept in a .blend, so no file can choose it."""

    KEY = "mien_live"

    port: IntProperty(
        name="Port",
        description="The port to listen on, which the app must send to. 0 takes any that is free",
        min=0,
        max=65535,
        **_in_memory("port"),
    )
    phone: StringProperty(
        name="Phone",
        description="Follow only the phone at this address. iFacialMocap and Facemotion3d need it, since "
        "they send only when asked to",
        **_in_memory("phone"),
    )
    local_only: BoolProperty(
        name="This Computer Only",
        description="Listen to a program on this computer, and to nothing on the network",
        **_in_memory("local_only"),
    )
    play: BoolProperty(
        name="Play the Timeline",
        description="Record plays the scene from the current frame, so that you can perform to its sound",
        **_in_memory("play"),
    )
