"""What a face's mesh shows, whatever its shapes are called."""
