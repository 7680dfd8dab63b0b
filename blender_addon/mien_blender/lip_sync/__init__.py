"""Lip-sync: what is said in a sound take, and how the character says it."""

from bpy.types import Object, Scene

from ..registry import Registry
from . import panel, properties

CLASSES = (properties.MienLine, properties.MienLipSync, panel.MIEN_PT_lip_sync)


def register(add: Registry) -> None:
    add.group(Object, properties.MienLine)
    add.group(Scene, properties.MienLipSync)
