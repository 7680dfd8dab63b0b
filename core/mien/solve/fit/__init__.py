"""Fitting an actor to a rig, once for all of their takes."""
