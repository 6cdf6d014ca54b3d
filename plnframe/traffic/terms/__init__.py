"""Each kind of moving load as a term of an envelope."""
