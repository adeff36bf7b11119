"""Training the network of `saturation.structure_network`, and learning how far it errs."""

from collections.abc import Sequence
from typing import NamedTuple, Self

import numpy as np
import torch
from torch import Tensor
from torch.nn import functional

from mcm_unifac_plugin.arrays import Floats, Ints
from mcm_unifac_plugin.saturation.graphs import Graphs
from mcm_unifac_plugin.saturation.structure_network import (
    LARGEST_GROWTH,
    PARAMETER_SCALES,
    TYPICAL_PARAMETERS,
    Operations,
    scaled_parameters,
)
from mcm_unifac_plugin.saturation.weighing import parameter_factors
from mcm_unifac_plugin.training.network.muon import SinglePrecisionMuon

# The size and the optimizer's settings were chosen on the tuning liquids.
_WIDTH, _STEPS, _BATCH = 96, 4, 128
_RATE, _DECAY, _WARM_UP, _LONGEST_GRADIENT = 3e-3, 0.3, 100, 5.0
# The loss expects these errors of the parameters, and these correlations between them.
_EXPECTED_ERRORS = np.array([0.012, 0.25, 1.5, 3.0, 3.0])
_CORRELATIONS = {(0, 1): 0.3, (1, 2): -0.3, (2, 3): -0.7, (2, 4): -0.3}
# The error of a molecule is one of these multiples of the usual one, so that a wrong label cannot pull far.
FACTORS = np.array([0.6, 1.5, 4.0, 15.0])
_SHARES = np.array([0.5, 0.35, 0.11, 0.04])

_TORCH = Operations(
    functional.silu,
    functional.softplus,
    torch.log,
    lambda x: functional.rms_norm(x, x.shape[1:], eps=1e-6),
    lambda x, at: x.index_select(0, at),
    lambda x, owners, count: x.new_zeros(count, x.shape[1]).index_add_(0, owners, x),
    lambda parts: torch.cat(parts, 1),
)


class Labels(NamedTuple):
    """What its sources say of each liquid: `weights` · parameters = `targets`, with errors of unit size."""

    weights: Floats
    targets: Floats

    def take(self, at: Ints) -> Self:
        return type(self)(self.weights[at], self.targets[at])


def _expected_root() -> Floats:
    correlation = np.eye(len(_EXPECTED_ERRORS))
    for (row, column), value in _CORRELATIONS.items():
        correlation[row, column] = correlation[column, row] = value
    return np.asarray(_EXPECTED_ERRORS[:, None] * np.linalg.cholesky(correlation))


def _whitening(weights: Tensor, roots: Tensor) -> tuple[Tensor, Tensor]:
    """For each liquid and factor: the matrix that gives its misses unit size, and the log of that matrix's volume."""
    scales = torch.tensor(parameter_factors(FACTORS))
    spread = weights[:, None] @ (scales[:, :, None] * roots[..., None, :, :])
    covariances = spread @ spread.mT
    identity = torch.eye(weights.shape[-1], dtype=torch.float64)
    lower = torch.linalg.cholesky(covariances + identity)
    inverse = torch.linalg.solve_triangular(lower, identity, upper=False)
    return inverse, -lower.diagonal(dim1=-2, dim2=-1).log().sum(-1)


def _starting_weights(example: Graphs) -> dict[str, Tensor]:
    whole = 2 * _WIDTH + example.molecules.shape[1]
    outputs = len(TYPICAL_PARAMETERS)
    shapes = {"atoms": (example.atoms.shape[1], _WIDTH), "shares": (_WIDTH, _WIDTH), "hidden": (whole, _WIDTH)}
    shapes |= {f"{name}{step}": (_WIDTH, _WIDTH) for name in ("sent", "update") for step in range(_STEPS)}
    shapes |= {"direct": (whole, outputs)}
    biases = {f"{name}_bias": torch.zeros(shape[1]) for name, shape in shapes.items()}
    shapes |= {f"received{step}": (_WIDTH, _WIDTH) for step in range(_STEPS)}
    shapes |= {f"bonds{step}": (example.bonds.shape[1], _WIDTH) for step in range(_STEPS)}
    shapes |= {"out": (_WIDTH, outputs)}
    weights = {name: (2 * torch.rand(shape) - 1) / shape[0] ** 0.5 for name, shape in shapes.items()}
    weights |= {name: weights[name] / 10 for name in ("out", "direct")}
    return {name: values.requires_grad_() for name, values in (weights | biases).items()}


def fit_network(graphs: Sequence[Graphs], labels: Labels, epochs: int, seed: int) -> dict[str, Floats]:
    """The weights, rounded to the half precision that they are stored in."""
    torch.set_num_threads(1)
    torch.manual_seed(seed)
    random = np.random.default_rng(seed)
    whitening, ln_volumes = _whitening(torch.tensor(labels.weights), torch.tensor(_expected_root()))
    by_output = (whitening @ torch.tensor(labels.weights * PARAMETER_SCALES)[:, None]).float()
    centred = torch.tensor(labels.targets - labels.weights @ TYPICAL_PARAMETERS)
    targets = (whitening @ centred[:, None, :, None]).float()
    ln_shares = (ln_volumes + torch.tensor(np.log(_SHARES))).float()

    weights = _starting_weights(graphs[0])
    is_inner = {name: values.ndim == 2 and min(values.shape) >= _WIDTH for name, values in weights.items()}
    optimizers = [
        SinglePrecisionMuon([weights[name] for name in weights if is_inner[name]], _DECAY, 5),
        torch.optim.AdamW([weights[name] for name in weights if not is_inner[name]], weight_decay=_DECAY),
    ]
    per_epoch = max(len(graphs) // _BATCH, 1)
    batches = (at for _ in range(epochs) for at in np.array_split(random.permutation(len(graphs)), per_epoch))
    for step, at in enumerate(batches):
        batch = Graphs(*map(torch.from_numpy, Graphs.joined([graphs[place] for place in at])))
        misses = by_output[at] @ scaled_parameters(weights, batch, _TORCH)[:, None, :, None] - targets[at]
        loss = -torch.logsumexp(ln_shares[at] - misses.square().sum((2, 3)) / 2, 1).mean()
        loss.backward()
        torch.nn.utils.clip_grad_norm_(list(weights.values()), _LONGEST_GRADIENT)
        for optimizer in optimizers:
            optimizer.param_groups[0]["lr"] = _RATE * min((step + 1) / _WARM_UP, 1 - step / (epochs * per_epoch))
            optimizer.step()
            optimizer.zero_grad()
    return {name: values.detach().half().numpy() for name, values in weights.items()}


def fit_errors(predicted: Floats, features: Floats, labels: Labels) -> dict[str, Floats]:
    """The most likely error model, from predictions for liquids that the network did not see.

    It has the ``root`` and ``weights`` of `belief_around`, and the ``shares`` of the FACTORS.
    """
    label_weights = torch.tensor(labels.weights)
    misses = torch.tensor(labels.targets - (labels.weights @ predicted[..., None])[..., 0])
    lower = torch.eye(predicted.shape[1], dtype=torch.float64, requires_grad=True)
    # The boiling point has its own weights, and the four parameters of the slope share theirs.
    by_feature = torch.zeros(features.shape[1], 2, dtype=torch.float64, requires_grad=True)
    logits = torch.tensor(np.log(_SHARES), requires_grad=True)
    optimizer = torch.optim.LBFGS([lower, by_feature, logits], max_iter=150, line_search_fn="strong_wolfe")

    def model() -> dict[str, Tensor]:
        root = torch.tensor(_expected_root()) @ lower.tril()
        return {"root": root, "weights": by_feature[:, [0, 1, 1, 1, 1]], "shares": logits.softmax(0)}

    def loss() -> Tensor:
        optimizer.zero_grad()
        errors = model()
        growth = (torch.tensor(features) @ errors["weights"]).exp().minimum(torch.tensor(LARGEST_GROWTH))
        roots = growth[:, :, None] * errors["root"]
        whitening, ln_volumes = _whitening(label_weights, roots)
        squares = (whitening @ misses[:, None, :, None]).square().sum((2, 3))
        value = -torch.logsumexp(errors["shares"].log() + ln_volumes - squares / 2, 1).mean()
        value.backward()
        return value

    optimizer.step(loss)
    return {name: values.detach().numpy() for name, values in model().items()}
