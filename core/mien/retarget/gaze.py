"""The add-on's name for `transfer.gaze.Gaze`."""

from ..transfer.gaze import Gaze as Gaze
