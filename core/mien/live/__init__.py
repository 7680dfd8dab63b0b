"""Packets to a take: a module a protocol, the receiver, and the journal that a recording is kept in."""
