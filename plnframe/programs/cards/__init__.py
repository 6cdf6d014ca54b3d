"""The card layer: it slices columns into values, and knows nothing of what they mean."""
