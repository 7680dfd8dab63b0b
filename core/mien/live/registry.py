"""Every live protocol, a line each. The first decoder that recognises a packet reads it."""

from . import face_cap, ifacialmocap, live_link, vmc
from .decoder import Decoder

DECODERS: tuple[type[Decoder], ...] = (
    live_link.LiveLinkDecoder,
    vmc.VmcDecoder,
    face_cap.FaceCapDecoder,
    ifacialmocap.IFacialMocapDecoder,
)
