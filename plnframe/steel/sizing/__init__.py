"""The lightest shapes that pass a design: what may be chosen, what each would do, and a search."""
