"""The core's messages, as the artist reads them."""

from bpy.types import Context

from mien.errors import MienError

from ..blend import timeline
from ..take import shoot


def sentence(text: object) -> str:
    """Make a sentence of a message of the core's, which starts in lower case to follow a file's name."""
    words = str(text)
    named = ": " in words and "." in words.partition(": ")[0]
    return words if named else words[:1].upper() + words[1:]


def worded(context: Context, text: object) -> str:
    """Word a message for the artist: a sentence, with the active take's moments as the scene's frames."""
    from mien import moments

    words = sentence(text)
    if not moments.names_a_moment(words):
        return words
    try:
        start = shoot.active(context).mien_take.start
    except MienError:
        return words
    return moments.in_frames(words, start, timeline.rate(context.scene))
