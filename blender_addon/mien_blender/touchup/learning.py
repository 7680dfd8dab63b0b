"""Learning how a take's markers move together, which is done once for all the drags on it.

With hundreds of markers that takes seconds, so the tool has a child process do it while the artist aims.
"""

from functools import partial

from bpy.types import Object, Text

from mien.errors import MienError
from mien.formats.stored import take_from_bytes
from mien.take import MarkerTake
from mien.touchup.markers import MarkerFace, learn_face

from .. import jobs
from ..blend import stored
from ..result.pin_properties import MienTouch

# Beyond either, learning takes about half a second.
_MANY_MARKERS, _MANY_SAMPLES = 120, 500_000
_learned: dict[str, MarkerFace] = {}
_running: dict[str, jobs.Job] = {}


def token_of(take_object: Object) -> str:
    return str(_samples(take_object)["token"])


def face_of(take_object: Object) -> MarkerFace:
    """Return the face that is learned from a take's markers, waiting for it if need be."""
    if (token := token_of(take_object)) not in _learned:
        try:
            keep(token, _running[token].result() if token in _running else work(take_object)())
        finally:
            stop()
    return _learned[token]


def is_at_hand(take_object: Object) -> bool:
    """Return whether `face_of` would be quick. If not, start the learning once no other job is running."""
    token = token_of(take_object)
    take = _take(_samples(take_object))
    slow = len(take.names) > _MANY_MARKERS or len(take.names) * take.frames > _MANY_SAMPLES
    if token in _learned or not (slow and take.labelled):
        return True
    if token not in _running and not jobs.running:
        stop()
        try:
            _running[token] = jobs.Job("Touch Up", work(take_object))
        except OSError:
            return True
    return token in _running and _running[token].done


def work(take_object: Object) -> jobs.Work:
    return partial(learn_face, _take(_samples(take_object)))


def keep(token: str, face: MarkerFace) -> None:
    _learned.clear()
    _learned[token] = face


def hand_over(token: str) -> jobs.Job | None:
    """Make the learning that is under way the running job, which shows its progress and stops on Esc."""
    jobs.running = _running.pop(token, None)
    return jobs.running


def stop() -> None:
    while _running:
        _running.popitem()[1].close()


def _samples(take_object: Object) -> Text:
    """Return the block that holds the take as it was before any pins."""
    samples: Text = MienTouch.of(take_object).samples or take_object.mien_take.data
    return samples


def _take(samples: Text) -> MarkerTake:
    take = stored.fetch(samples, take_from_bytes)
    if not isinstance(take, MarkerTake):
        raise MienError("only a take of markers can be dragged")
    return take
