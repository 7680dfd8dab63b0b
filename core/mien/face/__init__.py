"""What a rig's shapes are: the face's skin, its regions, and every vocabulary of names."""
