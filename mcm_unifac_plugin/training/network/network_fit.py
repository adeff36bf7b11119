"""The network as a Pyro model, whose posterior mode is found on batches of points."""

from dataclasses import replace
from functools import partial
from math import isfinite
from typing import Any, NamedTuple

import numpy as np
import pyro
import pyro.distributions as dist
import torch
from pyro.infer import Trace_ELBO
from torch import Tensor
from torch.nn.functional import silu

from mcm_unifac_plugin.activity.from_network import network
from mcm_unifac_plugin.activity.from_network.descriptors import MIRRORED, PAIR_INPUTS
from mcm_unifac_plugin.activity.from_network.network import MOLECULE_COLUMNS, MOLECULE_SCALES, PAIR_COLUMNS
from mcm_unifac_plugin.arrays import Floats, Ints
from mcm_unifac_plugin.errors import DivergenceError
from mcm_unifac_plugin.fitting.liquids import Liquids
from mcm_unifac_plugin.fitting.points import Points
from mcm_unifac_plugin.progress import Progress
from mcm_unifac_plugin.training.network.misfit import Batches, misfit
from mcm_unifac_plugin.training.network.muon import SinglePrecisionMuon
from mcm_unifac_plugin.training.papers.svi import torch_to_ourselves
from mcm_unifac_plugin.training.recipes import AssociationRecipe

# Set by judgement. The noise, the priors, the decay and the rates were then varied on the tuning third of the systems.
_HIDDEN = 192
_OWN_STD, _OWN_DROPOUT, _INPUT_NOISE = 25.0, 0.1, 0.06
_OPPOSITE_RIDGE, _HEAT_CAPACITY_RIDGE, _MOLECULE_RIDGE = 4e-3, 2e-2, 1e-3
_WEIGHT_DECAY, _LONGEST_GRADIENT, _AVERAGING = 0.15, 1.0, 1e-3
# Orthogonalized steps (Muon) for the hidden layers, whose learning rate is the recipe's times this.
_HIDDEN_LAYERS, _MUON_RATE = ("W", "W1", "W2", "A", "B", "C", "W3", "D"), 1.5
_HAS_SHORT_FLOATS = bool(getattr(torch.cpu, "_is_avx512_bf16_supported", bool)())


class Described(NamedTuple):
    """The network's inputs for all components and for all `pairs`, and the parameters that it corrects."""

    inputs: Floats
    plain: Floats
    pairs: Ints
    pair_inputs: Floats


class _Misfit(torch.autograd.Function):
    """The loss of some points, by the compiled kernels."""

    @staticmethod
    def forward(context: Any, molecules: Tensor, pairs: Tensor, ends: Ints, points: Points, weights: Floats) -> Tensor:
        loss, *gradients = misfit(molecules.double().numpy(), ends, pairs.double().numpy(), points, weights)
        context.gradients = [torch.from_numpy(gradient).float() for gradient in gradients]
        return torch.tensor(loss, dtype=torch.float32)

    @staticmethod
    def backward(context: Any, *by_outputs: Tensor) -> tuple[Tensor, Tensor, None, None, None]:
        return context.gradients[0] * by_outputs[0], context.gradients[1] * by_outputs[0], None, None, None


def _first_weights(inputs: int, rank: int, random: np.random.Generator) -> dict[str, Floats]:
    """Shapes, and the size of each layer's output at the start."""
    hidden = _HIDDEN
    layers = {
        "W": (inputs, rank, 0.5),
        "W1": (inputs, hidden, 1.5),
        "W2": (hidden, rank, 0.5),
        "Wm": (rank, MOLECULE_COLUMNS, 0.05),
        "A": (rank, hidden, 1.0),
        "B": (rank, hidden, 1.0),
        "C": (rank, hidden, 1.0),
        "U": (PAIR_INPUTS, hidden, 0.5),
        "W3": (hidden, hidden, 1.0),
        "D": (rank, hidden, 1.0),
        "E": (PAIR_INPUTS, hidden, 0.5),
        "W4": (hidden, PAIR_COLUMNS, 0.05),
        "F": (PAIR_INPUTS, PAIR_COLUMNS, 0.0),
    }
    weights = {
        name: random.normal(0, size / rows**0.5, (rows, columns)) for name, (rows, columns, size) in layers.items()
    }
    return weights | {
        "b1": np.zeros(hidden),
        "b2": np.zeros(hidden),
        "b3": np.zeros(hidden),
        "bm": np.zeros(MOLECULE_COLUMNS),
    }


def _short_floats() -> Any:
    """Products of 16-bit floats are three times as fast, on a processor that has them."""
    return torch.autocast("cpu", torch.bfloat16, enabled=_HAS_SHORT_FLOATS)


def _padded(places: Ints) -> Ints:
    """torch prepares its products anew for each size, so sizes are rounded up."""
    return np.resize(places, -(-len(places) // 32) * 32)


class NetworkFit:
    def __init__(self, described: Described, points: Points, recipe: AssociationRecipe) -> None:
        self._recipe, self._pairs = recipe, described.pairs
        self._slots = Liquids(network.ASSOCIATION_PAIRS, described.plain, described.pairs).slots
        self._random = np.random.default_rng(recipe.seed)
        self._batches = Batches(points, self._random)
        self._inputs, self._plain, self._pair_inputs, self._scales, self._relative = (
            torch.tensor(array, dtype=torch.float32)
            for array in (
                described.inputs,
                described.plain,
                described.pair_inputs,
                MOLECULE_SCALES,
                network.RELATIVE_SCALES,
            )
        )
        start = _first_weights(described.inputs.shape[1], recipe.rank, self._random)
        start["own"] = np.zeros((len(described.inputs), recipe.rank))
        self.weights = {
            name: torch.tensor(array, dtype=torch.float32, requires_grad=True) for name, array in start.items()
        }

    def _model(self, points: Points, point_weights: Floats) -> None:
        weights = self.weights
        prior = dist.Normal(0.0, _OWN_STD).expand(weights["own"].shape).to_event(2)
        own = pyro.sample("own", prior)
        members = np.unique(points.members[points.members >= 0])
        local = replace(points, members=np.where(points.members < 0, -1, np.searchsorted(members, points.members)))
        slots = self._slots(points.members)
        pairs = np.unique(slots[slots >= 0])
        local_pairs = np.searchsorted(members, self._pairs[pairs])
        ends = local_pairs[_padded(np.arange(len(pairs)))]
        members, pairs = _padded(members), _padded(pairs)
        at = torch.from_numpy(members)
        # Some molecules go without their own part, as new ones will.
        is_known = torch.rand(len(members), 1) > _OWN_DROPOUT
        inputs = self._inputs[at] + _INPUT_NOISE * torch.randn(len(at), self._inputs.shape[1])
        with _short_floats():
            z = network.features(weights, inputs, silu)
        z = z.float() + own.index_select(0, at) * is_known
        shifts = network.molecule_shifts(weights, z)
        sides = torch.from_numpy(ends.T.copy())
        inputs = self._pair_inputs[torch.from_numpy(pairs)]
        first = z.index_select(0, sides.ravel())
        second = z.index_select(0, sides.flip(0).ravel())
        with _short_floats():
            both = network.pair_parameters(weights, first, second, torch.cat([inputs, inputs[:, MIRRORED]]), silu)
        forward, backward = both.float().chunk(2)
        molecules = self._plain[at] * torch.exp(self._relative * shifts) + self._scales * shifts
        loss = _Misfit.apply(molecules, torch.cat([forward, backward], 1), local_pairs, local, point_weights)
        pyro.factor("measurements", -loss)
        # Large energies of opposite sign cancel in a binary but not in a ternary.
        opposite = ((forward - backward) ** 2).mean(0)
        penalty = (
            _OPPOSITE_RIDGE * opposite.sum() + _HEAT_CAPACITY_RIDGE * (forward[:, 2] ** 2 + backward[:, 2] ** 2).mean()
        )
        pyro.factor("small parameters", -penalty - _MOLECULE_RIDGE * (shifts**2).mean(0).sum())

    def _guide(self, points: Points, point_weights: Floats) -> None:
        pyro.sample("own", dist.Delta(self.weights["own"], event_dim=2))

    def _optimizers(self) -> list[tuple[torch.optim.Optimizer, float]]:
        """Each with its highest learning rate."""
        others = {name: tensor for name, tensor in self.weights.items() if name not in _HIDDEN_LAYERS}
        decayed = {name for name, tensor in others.items() if tensor.ndim == 2} - {"own"}
        groups = [
            {"params": [tensor for name, tensor in others.items() if name in decayed], "weight_decay": _WEIGHT_DECAY},
            {"params": [tensor for name, tensor in others.items() if name not in decayed], "weight_decay": 0.0},
        ]
        adam = torch.optim.AdamW(groups, betas=(0.9, 0.99), fused=True)
        hidden = [self.weights[name] for name in _HIDDEN_LAYERS]
        kind = partial(torch.optim.Muon, adjust_lr_fn="match_rms_adamw") if _HAS_SHORT_FLOATS else SinglePrecisionMuon
        muon = kind(hidden, weight_decay=_WEIGHT_DECAY, ns_steps=4)
        return [(adam, self._recipe.learning_rate), (muon, self._recipe.learning_rate * _MUON_RATE)]

    def run(self, progress: Progress) -> dict[str, Floats]:
        """The weights, averaged over the last steps, and as ``own`` each component's own part of its features."""
        steps = self._recipe.steps
        optimizers = self._optimizers()
        elbo = Trace_ELBO()
        weights = list(self.weights.values())
        means = [tensor.detach().clone() for tensor in weights]
        with torch_to_ourselves(), pyro.validation_enabled(False):
            torch.manual_seed(self._recipe.seed)
            for step in range(steps):
                elbo.differentiable_loss(self._model, self._guide, *self._batches.draw()).backward()
                if not isfinite(torch.nn.utils.clip_grad_norm_(weights, _LONGEST_GRADIENT).item()):
                    raise DivergenceError(f"The fit diverged at step {step + 1}. Lower the learning rate.")
                # A short rise, a plateau, and a long linear fall.
                share = min((step + 1) / (0.04 * steps), 1.0, 0.03 + 1.3 * (1 - step / steps))
                for optimizer, rate in optimizers:
                    for group in optimizer.param_groups:
                        group["lr"] = rate * share
                    optimizer.step()
                    optimizer.zero_grad()
                with torch.no_grad():
                    for mean, tensor in zip(means, weights, strict=True):
                        mean.lerp_(tensor, max(_AVERAGING, 1 / (1 + step / 20)))
                progress("Network", step + 1, steps)
        return {name: mean.double().numpy() for name, mean in zip(self.weights, means, strict=True)}
