import networkx as nx
import pytest

from tests.outbreaks import outbreak

TWO_WARDS = nx.disjoint_union(nx.star_graph(6), nx.wheel_graph(5))


@pytest.fixture
def planned(study):
    """A study with tests, attributes, a known contact, a fit and a plan."""
    study.ingest(outbreak(TWO_WARDS, 200, 0.5, 0.15))
    study.add_people({str(node): {"ward": "A" if node < 7 else "B"} for node in TWO_WARDS})
    study.add_contacts(nx.Graph([("0", "1")]))
    study.learn(effort=0.1)
    study.solve(2, "exact")
    return study
