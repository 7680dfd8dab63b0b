"""Open Sound Control, which carries VMC and Face Cap: a packet to its messages."""

import struct

from . import limits
from .decoder import BadPacket

Message = tuple[str, tuple[object, ...]]

_BUNDLE = b"#bundle\0"
_BUNDLE_HEADER = 16  # with a time, which these senders leave at "now"
_DEEPEST = 8
_SIZE = struct.Struct(">I")
_NUMBERS = {"i": "i", "f": "f", "h": "q", "d": "d", "t": "Q", "c": "I", "r": "I", "m": "I"}
_PACKED = {tag: struct.Struct(f">{code}") for tag, code in _NUMBERS.items()}
_BARE = {"T": True, "F": False, "N": None, "I": None, "[": None, "]": None}


def holds(packet: bytes, *addresses: bytes) -> bool:
    """Return whether the packet is a message whose address starts as one of these, or a bundle with one."""
    if packet.startswith(_BUNDLE):
        return any(address in packet for address in addresses)
    return packet.startswith(addresses)


def messages(packet: bytes) -> list[Message]:
    found: list[Message] = []
    try:
        _read(packet, found, _DEEPEST)
    except (struct.error, ValueError, KeyError) as error:
        raise BadPacket("the packet is not whole OSC") from error
    return found


def _read(packet: bytes, found: list[Message], depth: int) -> None:
    if not depth or len(found) >= limits.MAX_MESSAGES:
        raise BadPacket("the packet holds too many messages")
    if not packet.startswith(_BUNDLE):
        found.append(_message(packet))
        return
    at = _BUNDLE_HEADER
    while at != len(packet):
        start = at + 4
        at = at + 4 + _SIZE.unpack_from(packet, at)[0]
        if at > len(packet):
            raise BadPacket("the bundle is cut short")
        _read(packet[start:at], found, depth - 1)


def _message(packet: bytes) -> Message:
    address, at = _string(packet, 0)
    tags, at = _string(packet, at) if at < len(packet) else (",", at)  # early senders have none to give
    if not (address.startswith("/") and tags.startswith(",")):
        raise BadPacket("the packet is no message")
    arguments: list[object] = []
    for tag in tags[1:]:
        if packed := _PACKED.get(tag):
            arguments += packed.unpack_from(packet, at)
            at += packed.size
        elif tag in "sS":
            text, at = _string(packet, at)
            arguments.append(text)
        elif tag == "b":
            at += 4 + (_SIZE.unpack_from(packet, at)[0] + 3) // 4 * 4
            arguments.append(None)
        else:
            arguments.append(_BARE[tag])
    if at != len(packet):
        raise BadPacket("the message is not as long as its arguments")
    return address, tuple(arguments)


def _string(packet: bytes, at: int) -> tuple[str, int]:
    end = packet.index(0, at)
    return packet[at:end].decode(errors="replace"), end // 4 * 4 + 4
