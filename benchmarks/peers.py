"""l2v beside other tools. Each is optional; docs/benchmarks.md says how to install them."""

import json
import subprocess
from importlib.util import find_spec
from pathlib import Path

import networkx as nx
import numpy as np

import l2v
from tests.outbreaks import f1, outbreak, pairs, paper_graph, radius

from .harness import main, row, seeds, timed

SYSTEM_PYTHON = "/usr/bin/python3"


def _by_graph_tool(panel, truth):
    script = Path(__file__).with_name("graph_tool_peer.py")
    given = json.dumps({"states": panel.results.T.tolist(), "p_inf": 0.3})
    return json.loads(
        subprocess.run(
            [SYSTEM_PYTHON, script], input=given, text=True, capture_output=True, check=True
        ).stdout
    )


def _by_netrd(name):
    def reconstruct(panel, truth):
        import netrd

        method = getattr(netrd.reconstruction, name)()
        seconds, _ = timed(method.fit, panel.results.T.astype(float))
        weights = np.nan_to_num(method.results["weights_matrix"])
        rows, columns = np.triu_indices(len(weights), 1)
        best = np.argsort(-(weights + weights.T)[rows, columns])[: truth.number_of_edges()]
        return seconds, np.c_[rows[best], columns[best]].tolist()

    return reconstruct


def learners():
    peers = {}
    if (
        Path(SYSTEM_PYTHON).exists()
        and not subprocess.run(
            [SYSTEM_PYTHON, "-c", "import graph_tool"], capture_output=True
        ).returncode
    ):
        peers["graph-tool, given p_inf"] = _by_graph_tool
    else:
        row("graph-tool", "skipped: not installed")
    if find_spec("netrd"):
        peers |= {
            f"netrd {name}, given the number of edges": _by_netrd(name)
            for name in ("MaximumLikelihoodEstimation", "CorrelationMatrix")
        }
    else:
        row("netrd", "skipped: not installed")
    for rounds in (200, 1000):
        cases = [
            (outbreak(graph := paper_graph("china", seed), rounds, seed=seed), graph)
            for seed in seeds(3)
        ]
        l2v.learn(cases[0][0], effort=0.02)
        fits = [timed(l2v.learn, panel) for panel, _ in cases]
        ours = np.mean(
            [f1(network, graph) for (_, network), (_, graph) in zip(fits, cases, strict=True)]
        )
        for name, peer in peers.items():
            found = [(*peer(panel, graph), pairs(graph)) for panel, graph in cases]
            theirs = np.mean(
                [2 * len(real & pairs(nx.Graph(e))) / (len(real) + len(e)) for _, e, real in found]
            )
            ratio = sum(seconds for seconds, *_ in found) / sum(seconds for seconds, _ in fits)
            row(
                f"china, {rounds:,} rounds: {name}",
                f"F1 {theirs:.2f} against our {ours:.2f}, in {ratio:.2g} x our time",
            )


def netshield():
    if not find_spec("graph_tiger"):
        row("graph-tiger", "skipped: not installed")
        return
    from graph_tiger.attacks import get_node_ns

    for name, graph, budget in (
        ("Les Misérables", nx.convert_node_labels_to_integers(nx.les_miserables_graph()), 10),
        ("usa", paper_graph("usa", 1000), 50),
    ):
        graph = nx.Graph(graph.edges)
        seconds, chosen = timed(get_node_ns, graph, budget)
        for method in ("greedy", "spectral"):
            l2v.solve(graph, 1, method)
            taken, plan = timed(l2v.solve, graph, budget, method)
            measured = (
                f"radius {radius(graph, chosen):.3f} against {plan.radius_after:.3f}, "
                f"in {seconds / taken:.2g} x our time"
            )
            row(f"{name}, budget {budget}: graph-tiger's NetShield against {method}", measured)


if __name__ == "__main__":
    main("Peers", [learners, netshield], [learners, netshield])
