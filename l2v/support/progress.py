"""How long work tells its caller where it stands. The library itself never prints."""

from collections.abc import Callable

Progress = Callable[[str, int, int | None], None]
"""Called with the name of a stage, the steps done, and the steps in all (None if unknown)."""


def silent(stage: str, done: int, total: int | None) -> None:
    """Report nothing."""


STARTING = "Starting Neo4j (usually 10 to 20 s)"
STOPPING = "Stopping Neo4j (usually a few seconds)"
# Two stages that a user should hear of even where no progress is shown.
STARTED = "Neo4j has started"
WAITING = "Waiting for another command that is changing this study"
