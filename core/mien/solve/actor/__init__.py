"""Finding an actor in their takes, on no rig in particular."""
