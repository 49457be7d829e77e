"""graph-tool's epidemic reconstruction. It runs under the system's Python, with JSON in and out."""

import json
import sys
import time
from collections import Counter

import graph_tool as gt
import numpy as np
from graph_tool.inference import EpidemicsBlockState

BURN_IN, SAMPLES = 1000, 1000

given = json.load(sys.stdin)
gt.seed_rng(1)
np.random.seed(1)
graph = gt.Graph(directed=False)
graph.add_vertex(len(given["states"]))
states = graph.new_vp("vector<int>")
for vertex, history in zip(graph.vertices(), given["states"], strict=True):
    states[vertex] = history

started, seen = time.perf_counter(), Counter()
state = EpidemicsBlockState(
    graph,
    s=[states],
    beta=None,
    r=1e-6,
    global_beta=given["p_inf"],
    state_args={"B": 1},
    nested=False,
)
for sweep in range(BURN_IN + SAMPLES):
    state.mcmc_sweep(niter=10, p=0, xstep=0)  # the rates stay as given
    if sweep >= BURN_IN:
        seen.update(
            {(min(a, b), max(a, b)) for a, b in state.get_graph().get_edges().tolist() if a != b}
        )
print(json.dumps([time.perf_counter() - started, [e for e, n in seen.items() if 2 * n > SAMPLES]]))
