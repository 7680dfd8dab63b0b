"""What a shape can be for."""

from enum import StrEnum


class Role(StrEnum):
    BLOCK = "block"  # a building block: one muscle's work, which adds to the others
    VISEME = "viseme"  # a whole mouth, and an alternative to the others
    PRESET = "preset"  # a whole expression
    TOGGLE = "toggle"  # shows or hides something
    FOLLOWER = "follower"  # moves the teeth or another part along with a shape of the face
    BODY = "body"
    EMPTY = "empty"
