"""The shape of a pixel, as the streams of camcorders state it: H.264 (AVCHD), MPEG-2 (HDV, DVD) and DV."""

import re

# In a stream, in MP4's description of one, or in Matroska's.
_H264_PARAMETERS = re.compile(rb"(\0\0\x01|(avcC|\x63\xa2.{1,8}?)\x01.{7})[\x27\x47\x67]", re.DOTALL)
_H264_ASPECTS = (
    *(1, 1, 12 / 11, 10 / 11, 16 / 11, 40 / 33, 24 / 11, 20 / 11, 32 / 11, 80 / 33, 18 / 11, 15 / 11),
    *(64 / 33, 160 / 99, 4 / 3, 3 / 2, 2),
)
_H264_PROFILES = (66, 77, 88)
_H264_HIGH_PROFILES = (44, 83, 86, 100, 110, 118, 122, 128, 244)
# A sequence's header, and the extension that MPEG-1 lacks.
_MPEG_2_SEQUENCE = re.compile(rb"\0\0\x01\xb3(.{4}).{4,200}?\0\0\x01\xb5[\x10-\x1f]", re.DOTALL)
_MPEG_2_PICTURES = {2: 4 / 3, 3: 16 / 9, 4: 2.21}
# A frame's header block, then those of its subcode, and the first of its video's auxiliary data.
_DV_FRAME = re.compile(
    rb"\x1f\x07\0[\x3f\xbf].{76}\x3f\x07\0.{77}\x3f\x07\x01.{77}[\x50-\x5f]\x07\0(.{237})", re.DOTALL
)
_DV_CONTROL = re.compile(rb"\x60.{4}\x61.(.)", re.DOTALL)


class _Bits:
    """It raises ValueError at the end."""

    def __init__(self, data: bytes) -> None:
        self._bits = "".join(f"{byte:08b}" for byte in data.replace(b"\0\0\3", b"\0\0"))
        self._at = 0

    def take(self, count: int = 1) -> int:
        self._at += count
        return int(self._bits[self._at - count : self._at], 2)

    def golomb(self) -> int:
        return self.take(2 * (self._bits.index("1", self._at) - self._at) + 1) - 1

    def skip_golombs(self, count: int) -> None:
        for _ in range(count):
            self.golomb()


def stream_pixel_aspect(start: bytes, width: int, height: int) -> float:
    """Return a pixel's width over its height, from the start of a file whose pictures have this size."""
    if (frame := _DV_FRAME.search(start)) and (control := _DV_CONTROL.search(frame[1])):
        wide = height > 576 or control[1][0] & 7 in (2, 7)
        return (16 / 9 if wide else 4 / 3) * height / width
    if (sequence := _MPEG_2_SEQUENCE.search(start)) and int.from_bytes(sequence[1]) >> 20 == width:
        return _MPEG_2_PICTURES.get(sequence[1][3] >> 4, width / height) * height / width
    for match in _H264_PARAMETERS.finditer(start):
        try:
            return _h264_aspect(_Bits(start[match.end() : match.end() + 512]), width, height)
        except (ValueError, IndexError, ZeroDivisionError):  # other data may hold the same few bytes
            continue
    return 1.0


def _h264_aspect(bits: _Bits, width: int, height: int) -> float:
    """Return the aspect in a sequence parameter set: ITU-T H.264, 7.3.2.1.1 and E.1.1."""
    profile = bits.take(24) >> 16
    bits.golomb()
    if profile in _H264_HIGH_PROFILES:
        _skip_colour_and_scaling(bits)
    elif profile not in _H264_PROFILES:
        raise ValueError("no such profile")
    bits.golomb()
    if (order := bits.golomb()) == 0:
        bits.golomb()
    elif order == 1:
        bits.take()
        bits.skip_golombs(2)
        bits.skip_golombs(bits.golomb())
    bits.golomb()
    bits.take()
    coded_width = 16 * (bits.golomb() + 1)
    if not any(0 <= coded_width - side < 16 for side in (width, height)):
        raise ValueError("not this picture's")
    bits.golomb()
    bits.take(1 if bits.take() else 2)
    bits.skip_golombs(4 * bits.take())  # the cropping
    if not (bits.take() and bits.take()):
        return 1.0
    code = bits.take(8)
    return bits.take(16) / bits.take(16) if code == 255 else _H264_ASPECTS[code]


def _skip_colour_and_scaling(bits: _Bits) -> None:
    full_colour = bits.golomb() == 3
    if full_colour:
        bits.take()
    bits.skip_golombs(2)
    bits.take()
    if not bits.take():  # no scaling lists follow
        return
    lengths = [16] * 6 + [64] * (6 if full_colour else 2)
    for length in lengths:
        if not bits.take():
            continue
        scale = 8
        for _ in range(length):
            code = bits.golomb()
            scale = (scale + ((code + 1) // 2 if code % 2 else -code // 2)) % 256
            if not scale:
                break
