"""Plain assignment by AequilibraE."""

import os
import time
import warnings

import numpy as np
import pandas as pd

os.environ.setdefault("AEQ_SHOW_PROGRESS", "FALSE")
# Its idle threads otherwise spin, which triples its time on a busy machine.
os.environ.setdefault("OMP_WAIT_POLICY", "passive")
from aequilibrae.matrix import AequilibraeMatrix
from aequilibrae.paths import Graph, TrafficAssignment, TrafficClass

# It refuses links that take no time.
_LEAST_TIME = 1e-8


def assign(scenario, algorithm, gap, threads, most_rounds=1000):
    """Wall and CPU seconds in its solver alone, its rounds, the gap that it reports, and the volumes."""
    links, trips = scenario.links, scenario.background
    zones = np.arange(1, max(trips.origin.max(), trips.destination.max()) + 2)
    graph = Graph()
    graph.network = pd.DataFrame(links._asdict()).assign(
        link_id=np.arange(1, len(links.tail) + 1),
        a_node=links.tail + 1,
        b_node=links.head + 1,
        direction=1,
        free_time=np.maximum(links.free_time, _LEAST_TIME),
    )
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        graph.prepare_graph(zones)
        graph.set_graph("free_time")
        graph.set_blocked_centroid_flows(not scenario.through.all())
        matrix = AequilibraeMatrix()
        matrix.create_empty(zones=len(zones), matrix_names=["cars"], memory_only=True)
        matrix.index[:] = zones
        matrix.matrices[:] = 0
        matrix.matrices[trips.origin, trips.destination, 0] = trips.vehicles
        matrix.computational_view(["cars"])
        cars = TrafficClass("cars", graph, matrix)
        if links.fixed.any():
            cars.set_fixed_cost("fixed")
        assignment = TrafficAssignment()
        assignment.set_classes([cars])
        assignment.set_vdf("BPR")
        assignment.set_vdf_parameters({"alpha": "b", "beta": "power"})
        assignment.set_capacity_field("capacity")
        assignment.set_time_field("free_time")
        assignment.set_algorithm(algorithm)
        assignment.set_cores(threads)
        assignment.max_iter, assignment.rgap_target = most_rounds, gap
        started = np.array([time.perf_counter(), time.process_time()])
        assignment.execute()
        wall_s, cpu_s = np.array([time.perf_counter(), time.process_time()]) - started
        volume = assignment.results().PCE_tot.reindex(graph.network.link_id).fillna(0).to_numpy()
    return wall_s, cpu_s, assignment.assignment.iter, assignment.assignment.rgap, volume
