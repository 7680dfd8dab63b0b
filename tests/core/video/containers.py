"""The starts of small videos. The streams' headers are as FFmpeg's encoders wrote them."""

import struct

AVCHD = bytes.fromhex("00000167640028acd9405a044fde1c20000003002000000643e2c5b2c00000000168fba3cb3002c0")
HDV = bytes.fromhex("000001b35a043833ffffe000000001b5146a")
DV = b"".join(
    bytes.fromhex(block).ljust(80, b"\xff")
    for block in ("1f0700bf", "3f0700", "3f0701", "56070060ffffe0ff613fcafcff", "", "")
)


def element(kind, *content):
    data = b"".join(content)
    return bytes.fromhex(kind) + b"\x10" + len(data).to_bytes(3) + data


def webm(milliseconds=(0, 40, 80, 120), display=(80, 48)):
    """As a browser streams it: sound beside 60 by 48 pictures, and no size for the segment or a cluster."""
    sizes = zip(("b0", "ba", "54b0", "54ba"), (60, 48, *display), strict=False)
    video = element("e0", *(element(kind, bytes([size])) for kind, size in sizes))
    tracks = element(
        "1654ae6b", element("ae", element("d7", b"\1")), element("ae", element("d7", b"\2"), video)
    )
    data = element("1a45dfa3", element("4282", b"webm")) + bytes.fromhex("18538067ff")
    data += element("1549a966", element("2ad7b1", (10**6).to_bytes(3))) + tracks
    for time in milliseconds:
        blocks = [
            element("a3", struct.pack(">BhB", 0x80 + track, late, 0)) for track, late in ((2, 0), (1, 7))
        ]
        data += bytes.fromhex("1f43b675ff") + element("e7", time.to_bytes(2)) + b"".join(blocks)
    return data
