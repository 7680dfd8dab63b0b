"""The tracker's file, as its publisher offers it."""

from ..download import Release, download

__all__ = ["PUBLISHED", "Release", "download"]

PUBLISHED = Release(
    "https://storage.googleapis.com/mediapipe-models/face_landmarker/face_landmarker/float16/1/face_landmarker.task",
    3_758_596,
    "64184e229b263107bc2b804c6625db1341ff2bb731874b0bcc2fe6544e0bc9ff",
)
