"""From sound to a mouth."""
