"""py2neo, for those who already use it. It is an extra, and nothing else depends on it."""

from typing import Any

from ..support.errors import InputError
from . import fits, people
from .address import Address, parse
from .ledger import Ledger


def is_graph(candidate: object) -> bool:
    """Whether this is a py2neo Graph, without importing py2neo."""
    return any(kind.__module__.startswith("py2neo") for kind in type(candidate).__mro__)


def address_of(graph: Any) -> tuple[Address, str | None]:
    """The server and the database that a Graph is connected to."""
    profile = graph.service.profile
    if profile.protocol != "bolt":
        raise InputError(
            "l2v needs Bolt. Open the py2neo Graph with a bolt:// or neo4j:// address."
        )
    security = ("+s" if profile.verify else "+ssc") if profile.secure else ""
    scheme = "neo4j" if getattr(profile, "routing", False) else "bolt"
    return parse(f"{scheme}{security}://{profile.address}", tuple(profile.auth)), graph.name


def subgraph(ledger: Ledger, min_probability: float) -> Any:
    """The study's people and inferred contacts, as a Subgraph that is bound to no server."""
    try:
        from py2neo import Node, Relationship, Subgraph
    except ImportError:
        raise InputError(
            "This needs py2neo. Install it with: pip install py2neo==2021.2.4"
        ) from None
    contacts = fits.load_network(ledger).to_networkx(min_probability).edges(data=True)
    chosen = {dose["person"] for dose in ledger.read("study/status")[0]["doses"] or ()}
    nodes = {}
    for person, attributes in people.load(ledger, measures=True).items():
        nodes[person] = Node(
            "Person", *["Vaccinated"][: person in chosen], study=ledger.name, id=person
        )
        nodes[person].update(attributes)
    links = [
        Relationship(nodes[a], "INFERRED_CONTACT", nodes[b], **data) for a, b, data in contacts
    ]
    return Subgraph(nodes.values(), links)
