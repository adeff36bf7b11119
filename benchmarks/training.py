"""Speed of training, on synthetic points from modified UNIFAC 2.0: python benchmarks/training.py"""

import resource
import time
from dataclasses import replace
from itertools import combinations

import numpy as np
import torch
from timing import report, seconds

import mcm_unifac_plugin as mcm
from mcm_unifac_plugin.components.schemes import DORTMUND
from mcm_unifac_plugin.data.dataset import Dataset, Kind, point_frame
from mcm_unifac_plugin.data.pseudo_data import COMMON_SOLVENTS
from mcm_unifac_plugin.evaluation.predictions import predicted_values
from mcm_unifac_plugin.training.binary_systems import States, Systems, usable_part
from mcm_unifac_plugin.training.papers.residual import compiled_terms, textbook_terms

TABLE = mcm.load_table("mod-unifac-2.0")


def synthetic(count: int) -> Dataset:
    """Half ln γ and half hE, each point at a state of its own."""
    random = np.random.default_rng(0)
    pairs = np.array(list(combinations(range(len(COMMON_SOLVENTS)), 2)))
    i, j = pairs[np.sort(random.integers(len(pairs), size=count))].T
    points = point_frame(
        kind=random.choice([Kind.GAMMA_VLE, Kind.HE], count), i=i, j=j, which=random.integers(2, size=count),
        T=random.uniform(280, 400, count), x1=random.random(count), row=np.arange(count),
    )  # fmt: skip
    data = Dataset(tuple(mcm.component(name) for name in COMMON_SOLVENTS), points, description="synthetic")
    return replace(data, points=points.assign(value=predicted_values(TABLE, data)))


def gradient_pass(count: int, dense_count: int = 2000) -> None:
    data, molecules = usable_part(synthetic(count), DORTMUND)
    systems = Systems.of(molecules, data.systems)
    states, _ = States.of(systems, data.system, data["T"], data["x1"])
    a, b = (torch.tensor(matrix, requires_grad=True) for matrix in (TABLE.a, TABLE.b))
    areas = np.array([[entry.areas.get(row, 0.0) for row in range(len(a))] for entry in molecules])
    sample = np.linspace(0, count - 1, dense_count).astype(int)
    dense = [torch.tensor(x) for x in (areas[data.systems[states.system[sample]]], states.T[sample], states.x1[sample])]
    own = (systems.rows, systems.columns)
    reference = seconds(lambda: textbook_terms(dense[0], a[None], b[None], *dense[1:]).sum().backward())
    threads = torch.get_num_threads()
    torch.set_num_threads(1)  # as in training
    ours = seconds(lambda: compiled_terms(a[own], b[own], states).sum().backward())
    torch.set_num_threads(threads)
    report(f"gradient pass per point, {count:,} points", ours / count, reference / dense_count, "dense torch")


def full_training(count: int) -> None:
    data = synthetic(count)
    start = time.perf_counter()
    table = mcm.train("mod-unifac-2.0", data)
    elapsed = time.perf_counter() - start
    errors = np.abs(predicted_values(table, data) - data["value"])[data["kind"] == Kind.GAMMA_VLE]
    first, *_, before_last, last = table.provenance["loss"]
    print(
        f"{count:,} points trained in {elapsed:.0f} s ({elapsed / count * 1e6:.0f} µs a point); peak memory "
        f"{resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**20:.2f} GiB; error in ln γ {errors.mean():.4f}; "
        f"the last tenth of the steps made {(before_last - last) / (first - last):.2%} of the loss's fall"
    )


if __name__ == "__main__":
    for size in (125_000, 500_000):
        full_training(size)
    for size in (125_000, 500_000):
        gradient_pass(size)
