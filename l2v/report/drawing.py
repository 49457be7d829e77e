"""Lay the network out for the page, and sum it up by community."""

from collections import defaultdict
from typing import Any, NamedTuple

import networkx as nx
import numpy as np

from ..data.network import LIKELY
from ..support.text import natural
from .contents import Contents
from .sentences import has_single_contacts

WIDTH, HEIGHT = 800, 560
MOST_PEOPLE = 450
_MOST_DOUBTFUL = 150
_MOST_LINES = 4_000


class Drawing(NamedTuple):
    """Dots and lines. A line holds the positions of its two dots, and its probability."""

    dots: list[dict[str, Any]]
    lines: list[tuple[int, int, float]]
    hidden_people: int
    hidden_contacts: int
    is_known: bool


def draw(contents: Contents) -> Drawing | None:
    """The network that the plan was made on. Of a large one, the chosen and the best connected.

    Pairs that only share a group are not worth a picture.
    """
    plan, network = contents.plan, contents.network
    is_known = network is None or (plan is not None and plan.settings["network"] == "known")
    if not (is_known or has_single_contacts(contents.status["network"])):
        return None
    graph = contents.contacts if is_known or network is None else network.to_networkx(0)
    if not graph.number_of_edges():
        return None
    ranks, contacts = contents.ranks, dict(graph.degree(weight="probability"))
    first = {person for person, rank in ranks.items() if rank <= MOST_PEOPLE // 3}
    shown = sorted(graph, key=lambda p: (p not in first, -contacts[p], natural(p)))[:MOST_PEOPLE]
    place = {person: position for position, person in enumerate(shown)}
    lines = sorted(
        (
            (place[a], place[b], p)
            for a, b, p in graph.edges(data="probability", default=1.0)
            if a in place and b in place
        ),
        key=lambda line: (-line[2], line),
    )
    lines = lines[: min(sum(line[2] >= LIKELY for line in lines) + _MOST_DOUBTFUL, _MOST_LINES)]
    dots = [
        {
            "id": person,
            "x": round(x, 1),
            "y": round(y, 1),
            "rank": ranks.get(person),
            "about": [f"contacts: {contacts[person]:.1f}"]
            + [f"{k}: {v}" for k, v in contents.people.get(person, {}).items()],
        }
        for person, (x, y) in zip(shown, _layout(len(shown), lines, contents.seed), strict=True)
    ]
    return Drawing(
        dots, lines[::-1], len(graph) - len(shown), graph.number_of_edges() - len(lines), is_known
    )


def communities(contents: Contents) -> list[dict[str, Any]]:
    """The largest communities that Graph Data Science found, each with its most central person."""
    members = defaultdict(list)
    for person, known in contents.people.items():
        if "community" in known:
            members[known["community"]].append(person)
    chosen = set(contents.plan.people if contents.plan else ())
    return [
        {
            "number": number,
            "people": len(group),
            "component": contents.people[group[0]].get("component"),
            "doses": len(chosen.intersection(group)),
            "central": max(group, key=lambda person: contents.people[person].get("centrality", 0)),
        }
        for number, group in sorted(members.items())[:12]
        if len(group) > 1
    ]


def _layout(size: int, lines: list[tuple[int, int, float]], seed: int) -> list[list[float]]:
    graph = nx.empty_graph(size)
    graph.add_weighted_edges_from(lines)
    # A weak pull towards one unseen point keeps separate groups from flying apart.
    graph.add_weighted_edges_from((size, dot, 0.06) for dot in range(size))
    found = nx.spring_layout(graph, seed=seed % 2**32, iterations=150)
    points = np.array([found[dot] for dot in range(size)]).reshape(-1, 2)
    points -= points.min(axis=0, initial=np.inf)
    points /= points.max(axis=0, initial=0).clip(1e-9)
    return (points * [WIDTH - 80, HEIGHT - 70] + [40, 40]).tolist()
