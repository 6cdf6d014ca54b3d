"""What moves and where it may stand: vehicles, paths, decks, bents and their lanes."""
