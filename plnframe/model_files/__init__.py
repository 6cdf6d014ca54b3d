"""Model files, in TOML or JSON."""
