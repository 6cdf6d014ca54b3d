"""What a run is doing now. Solvers leave a note here, and a command that takes long shows it."""

_stage = ""


def note(stage: str) -> None:
    global _stage
    _stage = stage


def current() -> str:
    return _stage
