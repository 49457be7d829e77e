"""Ids stay the user's own text."""

from collections import defaultdict
from collections.abc import Iterable, Sequence

from ..limits import MAX_ID_LENGTH
from ..text import listed, quoted

JOINER = "_"
"""Joins the parts of an id. A spreadsheet would turn 1-2 or 1/2 into a date."""


def id_fault(parts: Sequence[str]) -> str | None:
    """What keeps these cells from being an id, if anything."""
    if not all(parts):
        return "the id is empty"
    if len(JOINER.join(parts)) > MAX_ID_LENGTH:
        return f"the id has more than {MAX_ID_LENGTH:,} characters"
    if any("\n" in part for part in parts):
        return "the id runs over several lines, so a quote may be missing"
    return None


def case_twins(people: Iterable[str]) -> list[str]:
    """A note on ids that differ only in case, if there are any."""
    alike = defaultdict(list)
    for person in people:
        alike[person.casefold()].append(person)
    twins = [" and ".join(map(quoted, sorted(ids))) for ids in alike.values() if len(ids) > 1]
    note = (
        f"These ids differ only in case, and count as different people: {listed(sorted(twins), 3)}."
    )
    return [note] if twins else []
