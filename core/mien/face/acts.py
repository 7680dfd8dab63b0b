"""The few things that every face is checked for. Importing this loads neither NumPy nor SciPy."""

from enum import StrEnum


class Act(StrEnum):
    REST = "rest"
    JAW = "jaw"
    BLINK_LEFT = "blink_left"
    BLINK_RIGHT = "blink_right"
    BROWS = "brows"
    SMILE = "smile"
    PUCKER = "pucker"

    @property
    def label(self) -> str:
        """Its name in a sentence, such as "left blink"."""
        return "brow raise" if self == Act.BROWS else " ".join(reversed(self.split("_")))

    @property
    def region(self) -> str:
        return "eyes" if self in BLINKS else "brows" if self == Act.BROWS else "mouth"

    @property
    def channels(self) -> tuple[str, ...]:
        """The ARKit channels that act it."""
        return _CHANNELS[self]


BLINKS = (Act.BLINK_LEFT, Act.BLINK_RIGHT)
_CHANNELS = {
    Act.REST: (),
    Act.JAW: ("jawOpen",),
    Act.BLINK_LEFT: ("eyeBlinkLeft",),
    Act.BLINK_RIGHT: ("eyeBlinkRight",),
    Act.BROWS: ("browInnerUp", "browOuterUpLeft", "browOuterUpRight"),
    Act.SMILE: ("mouthSmileLeft", "mouthSmileRight"),
    Act.PUCKER: ("mouthPucker",),
}
