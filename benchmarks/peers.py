"""l2v beside other tools. Each is optional; docs/benchmarks.md says how to install them."""

import json
import subprocess
import warnings
from functools import partial
from importlib.util import find_spec
from pathlib import Path

import networkx as nx
import numpy as np

import l2v
from tests.outbreaks import f1, ndlib_shares, outbreak, pairs, paper_graph, radius

from .harness import FIRST_SEED, main, row, seeds, timed
from .learning import setting

SYSTEM_PYTHON = "/usr/bin/python3"
NETRD = ("NaiveTransferEntropy", "ThoulessAndersonPalmer")
"""Of the seven methods tried on a tuning graph, the most accurate, and the best of the quick."""


def _by_graph_tool(panel, truth, p_inf):
    script = Path(__file__).with_name("graph_tool_peer.py")
    given = json.dumps({"states": panel.results.T.tolist(), "p_inf": p_inf})
    done = subprocess.run(
        [SYSTEM_PYTHON, script], input=given, text=True, capture_output=True, check=True
    )
    return json.loads(done.stdout)


def _by_netrd(name, panel, truth, p_inf):
    import netrd

    method = getattr(netrd.reconstruction, name)()
    with warnings.catch_warnings(action="ignore"):  # about its own threshold, which is not used
        seconds, _ = timed(method.fit, panel.results.T.astype(float))
    weights = np.nan_to_num(method.results["weights_matrix"])
    rows, columns = np.triu_indices(len(weights), 1)
    best = np.argsort(-(weights + weights.T)[rows, columns])[: truth.number_of_edges()]
    return seconds, np.c_[rows[best], columns[best]].tolist()


def _installed_learners():
    peers, probe = {}, [SYSTEM_PYTHON, "-c", "import graph_tool"]
    if Path(SYSTEM_PYTHON).exists() and not subprocess.run(probe, capture_output=True).returncode:
        peers["graph-tool, given the rates"] = _by_graph_tool
    else:
        row("graph-tool", "skipped: not installed")
    if find_spec("netrd"):
        for name in NETRD:
            peers[f"netrd {name}, given the number of edges"] = partial(_by_netrd, name)
    else:
        row("netrd", "skipped: not installed")
    return peers


def learners():
    peers = _installed_learners()
    l2v.learn(outbreak(paper_graph("china", 0), 50), effort=0.02)  # loads the kernels
    for name, rounds, graphs in (("china", 200, 3), ("china", 1000, 3), ("workplace", 400, 1)):
        ours, theirs = np.zeros(2), {peer: np.zeros(2) for peer in peers}
        for seed in seeds(graphs):
            graph, p_inf = setting(name, seed)
            panel, real = outbreak(graph, rounds, p_inf, seed=seed), pairs(graph)
            seconds, network = timed(l2v.learn, panel)
            ours += f1(network, graph) / graphs, seconds
            for peer, reconstruct in peers.items():
                seconds, edges = reconstruct(panel, graph, p_inf)
                score = 2 * len(real & pairs(nx.Graph(edges))) / (len(real) + len(edges))
                theirs[peer] += score / graphs, seconds
        for peer, (score, seconds) in theirs.items():
            row(
                f"{name}, {rounds:,} rounds: {peer}",
                f"F1 {score:.2f} against our {ours[0]:.2f}, in {seconds / ours[1]:.2g} x our time",
            )


def netshield():
    if not find_spec("graph_tiger"):
        row("graph-tiger", "skipped: not installed")
        return
    from graph_tiger.attacks import get_node_ns

    for name, graph, budget in (
        ("Les Misérables", nx.convert_node_labels_to_integers(nx.les_miserables_graph()), 10),
        ("usa", paper_graph("usa", FIRST_SEED), 50),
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


def ndlib():
    graph = paper_graph("usa", FIRST_SEED)
    nobody = l2v.solve(graph, 0)
    l2v.forecast(graph, nobody, 5, p_inf=0.2, p_rec=0.5)
    seconds, shares = timed(ndlib_shares, graph, 500, 0.2, 0.5)
    taken, ours = timed(l2v.forecast, graph, nobody, 500, p_inf=0.2, p_rec=0.5)
    measured = (
        f"{shares.mean():.3f} infected in its one run against {ours.with_plan.mean_prevalence:.3f} "
        f"in our {ours.runs:,}, in {seconds / taken:.2g} x our time"
    )
    row("usa, 500 rounds: NDlib against l2v.forecast", measured)


if __name__ == "__main__":
    main("Peers", cases := [learners, netshield, ndlib], cases)
