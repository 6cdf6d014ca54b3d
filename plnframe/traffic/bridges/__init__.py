"""Load distribution in girder decks: the exact grid beside two hand methods."""
