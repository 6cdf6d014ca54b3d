"""Text to model: one card layer, then one reader for each format."""
