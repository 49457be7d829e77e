"""Components, communities and centrality of the network, by Graph Data Science."""

import hashlib
import warnings
from collections import defaultdict
from typing import Any

from ..support.text import natural
from .ledger import Ledger

MISSING = (
    "This server has no Graph Data Science, so components, communities and centrality are left out."
)

_STAGE = "Finding communities"


def available(ledger: Ledger) -> bool:
    """Whether the server has the plugin."""
    return bool(ledger.database.run("gds/available")[0]["available"])


def measure(ledger: Ledger, has_contacts: bool) -> None:
    """Write `component`, `community` and `centrality` on every person. Needs the lock.

    Groups are numbered from 1, the largest first. Someone without contacts is a group of one.
    """
    ledger.progress(_STAGE, 0, 3)
    people = [row["person"]["id"] for row in ledger.read("people/read")]
    components, communities, centrality = _run(ledger) if has_contacts else ({}, {}, {})
    ledger.progress(_STAGE, 2, 3)
    component, community = (_numbered(groups, people) for groups in (components, communities))
    rows = [
        {
            "id": person,
            "properties": {
                "component": component[person],
                "community": community[person],
                "centrality": round(centrality.get(person, 0.0), 6),
            },
        }
        for person in people
    ]
    ledger.change(("people/describe", {"people": rows}))


def _run(ledger: Ledger) -> list[dict[str, Any]]:
    from graphdatascience import GraphDataScience

    database = ledger.database
    # One name for each study, so that the next run drops whatever a killed one left in memory.
    name = "l2v-" + hashlib.sha256(ledger.name.encode()).hexdigest()[:16]
    with database.explained(), warnings.catch_warnings(action="ignore"):
        # The client retries a dead server for minutes, so it gets a driver that has just worked.
        gds = GraphDataScience(
            database.driver,
            database=database.name,
            arrow=False,
            show_progress=False,
            bookmarks=database.bookmarks,
        )

        def on_leader(query: str, **parameters: Any) -> Any:
            # A projection lives on one member of a cluster. The client runs algorithms on the
            # leader, but would make and drop projections on any member.
            scope = {"study": ledger.name, "graph": name}
            return gds.run_cypher(database.text(query), scope | parameters, mode="WRITE")

        on_leader("gds/drop")
        try:
            on_leader("gds/project")
            graph = gds.graph.get(name)
            weighted = {"relationship_weight_property": "probability", "concurrency": 1}
            frames = (
                gds.wcc.stream(graph, concurrency=1)[["nodeId", "componentId"]],
                gds.leiden.stream(graph, random_seed=0, **weighted)[["nodeId", "communityId"]],
                gds.eigenvector.stream(graph, max_iterations=300, concurrency=1)[
                    ["nodeId", "score"]
                ],
            )
            ids = on_leader("gds/people", nodes=frames[0]["nodeId"].tolist())
        finally:
            on_leader("gds/drop")
            gds.close()
    person = dict(ids.itertuples(index=False))
    return [{person[node]: value for node, value in f.itertuples(index=False)} for f in frames]


def _numbered(groups: dict[str, Any], people: list[str]) -> dict[str, int]:
    members = defaultdict(list)
    for person in people:
        members[groups.get(person, person)].append(person)
    ordered = sorted(members.values(), key=lambda group: (-len(group), min(map(natural, group))))
    return {person: number for number, group in enumerate(ordered, start=1) for person in group}
