"""Load queries from their .cypher files."""

from functools import cache
from importlib.resources import files


@cache
def cypher(name: str) -> str:
    """The text of a query, named by its folder and file, such as `tests/write`."""
    return files("l2v_cypher").joinpath(f"{name}.cypher").read_text(encoding="utf-8")


def names(folder: str) -> list[str]:
    """The queries in a folder."""
    entries = files("l2v_cypher").joinpath(folder).iterdir()
    return sorted(e.name.removesuffix(".cypher") for e in entries if e.name.endswith(".cypher"))
