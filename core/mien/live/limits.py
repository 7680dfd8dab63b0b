"""How much a sender may ask of us."""

MAX_SHAPES = 256
MAX_NAME_LENGTH = 64
MAX_WEIGHT = 10.0
MAX_MESSAGES = 2048  # in one packet of OSC
# A second. Face Cap sends each number in a packet of its own: about 3,400 a second.
MAX_PACKET_RATE = 40_000
MAX_FRAME_RATE = 1_000
# Of one recording, which ends at whichever comes first.
MAX_SECONDS = 3600.0
MAX_FRAMES = 250_000
