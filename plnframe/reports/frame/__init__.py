"""The tables and figures of a plain frame."""
