"""Which encoding the bytes of a user's text are in."""

NARROW = ("utf_8", "cp1252", "cp932")  # Unicode, Western European and Shift-JIS
WIDE = ("utf_16", "utf_32", "utf_16_le", "utf_16_be")
SAMPLE_BYTES = 2**15

_LEGACY = {"cp1252": "Western European", "cp932": "Shift-JIS"}


def find_encoding(data: bytes, among: tuple[str, ...] = NARROW + WIDE) -> str:
    """Return the likeliest codec for text that starts so."""
    sample = data[:SAMPLE_BYTES]
    if len(sample) == SAMPLE_BYTES:  # end between two characters: after a digit, a mark or a zero byte
        sample = sample[: next((end for end in range(SAMPLE_BYTES, 0, -4) if sample[end - 1] < 64), None)]
    if b"\0" not in sample.rstrip(b"\0") and is_utf_8(sample):
        return "utf-8-sig"  # what Mien writes must not be left to statistics, which take éé for two kana
    from charset_normalizer import from_bytes

    found = from_bytes(
        sample, steps=1, chunk_size=len(sample), threshold=100, cp_isolation=list(among)
    ).best()
    return "utf-8-sig" if found is None or found.encoding == "utf_8" else found.encoding


def is_utf_8(data: bytes) -> bool:
    return data.decode(errors="ignore").encode() == data


def encoding_notes(encoding: str) -> list[str]:
    """Return a note if the encoding can only have been a guess."""
    name = _LEGACY.get(encoding)
    return [f"The file is not in UTF-8, so its names were read as {name}."] if name else []
