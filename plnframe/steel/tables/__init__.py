"""What a design, a named shape or a connection gives to every format, as tables."""
