"""From decks to model files, and from one solver's answer to another's."""
