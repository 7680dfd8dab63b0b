"""Takes, actors, sound and footage in a .blend."""
