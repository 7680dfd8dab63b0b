"""Packets to a take: a module a protocol, all listed in `registry`; the receiver; a recording's journal."""
