"""The socket, the phone that may be greeted, and this computer's own addresses. No name is looked up."""

import errno
import socket
import struct
import sys
from contextlib import suppress
from dataclasses import dataclass
from ipaddress import IPv4Address

from ..errors import MienError

Address = tuple[str, int]

EVERY_NETWORK = "0.0.0.0"
USUAL_PORT = 11111  # Live Link Face's

_BUFFER_BYTES = 2**22  # the system may grant less
_ADDRESS_OF_INTERFACE = {"linux": 0x8915, "darwin": 0xC0206921}  # SIOCGIFADDR


@dataclass(frozen=True)
class Phone:
    """An address that the artist typed. Without a `port`, each app is greeted at its own."""

    host: str
    port: int | None = None

    @classmethod
    def typed(cls, text: str) -> "Phone":
        host, colon, port = text.strip().partition(":")
        address = _parsed(host, "the phone's address")
        if address.is_multicast or address.is_unspecified or address.is_reserved:
            raise MienError(f"{host} is not the address of one phone")
        if colon and not (port.isdecimal() and len(port) < 6 and 0 < int(port) < 2**16):
            raise MienError(f"the phone's port must be a number from 1 to 65535, not {port}")
        return cls(str(address), int(port) if colon else None)


def is_on_internet(host: str) -> bool:
    return IPv4Address(host).is_global


def open_socket(host: str, port: int) -> socket.socket:
    """Open a UDP socket that never blocks, and shares its port with no other program."""
    address = str(_parsed(host, "the address to listen on"))
    if not 0 <= port < 2**16:
        raise MienError(f"the port must be a number up to 65535, not {port}")
    listener = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
    try:
        if sys.platform == "win32":
            listener.setsockopt(socket.SOL_SOCKET, socket.SO_EXCLUSIVEADDRUSE, 1)
        listener.bind((address, port))
    except OSError as error:
        listener.close()
        reasons = {
            errno.EADDRINUSE: f"port {port} is in use by another program; close that, or choose another port",
            errno.EACCES: f"the system does not allow port {port}; choose another, above 1023",
            errno.EADDRNOTAVAIL: f"{host} is not an address of this computer",
        }
        raise MienError(reasons.get(error.errno or 0, f"port {port} cannot be opened: {error}")) from error
    with suppress(OSError):
        listener.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, _BUFFER_BYTES)
    listener.setblocking(False)
    return listener


def addresses_to_type(host: str) -> tuple[str, ...]:
    """Return where a phone finds a socket that is bound to `host`, with a home network's address first."""
    if host != EVERY_NETWORK:
        return (host,)
    found = [each for each in dict.fromkeys(_own_addresses()) if not IPv4Address(each).is_loopback]
    return tuple(sorted(found, key=lambda each: not each.startswith("192.168."))) or ("127.0.0.1",)


def addresses_of_this_computer() -> tuple[str, ...]:
    return ("127.0.0.1", *_own_addresses())


def _own_addresses() -> list[str]:
    found: list[str] = []
    if sys.platform == "win32":  # which answers for its own name from its adapters
        with suppress(OSError):
            found = socket.gethostbyname_ex(socket.gethostname())[2]
    elif request := _ADDRESS_OF_INTERFACE.get(sys.platform):
        import fcntl

        with suppress(OSError), socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as unbound:
            for _, name in socket.if_nameindex():
                with suppress(OSError):  # it has no address
                    answer = fcntl.ioctl(unbound, request, struct.pack("256s", name.encode()[:15]))
                    found.append(socket.inet_ntoa(answer[20:24]))
    return found


def _parsed(text: str, what: str) -> IPv4Address:
    try:
        return IPv4Address("127.0.0.1" if text.strip() == "localhost" else text.strip())
    except ValueError:
        raise MienError(f"{what} must be four numbers, such as 192.168.1.20, not {text!r}") from None
