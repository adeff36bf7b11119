"""The network as a Pyro model, whose posterior mode is found on batches of points."""

from dataclasses import replace
from functools import partial
from math import isfinite
from typing import Any

import numpy as np
import pyro
import pyro.distributions as dist
import torch
from pyro.infer import Trace_ELBO
from torch import Tensor
from torch.nn.functional import silu

from mcm_unifac_plugin.activity.forms.hydration_terms import CAGE_PLANES
from mcm_unifac_plugin.activity.from_network import network
from mcm_unifac_plugin.activity.from_network.descriptors import mirrored
from mcm_unifac_plugin.activity.from_network.network import MOLECULE_COLUMNS, MOLECULE_SCALES, PAIR_COLUMNS
from mcm_unifac_plugin.arrays import Floats, Ints
from mcm_unifac_plugin.errors import DivergenceError
from mcm_unifac_plugin.fitting.liquids import Liquids
from mcm_unifac_plugin.fitting.points import Points, Role
from mcm_unifac_plugin.progress import Progress
from mcm_unifac_plugin.training.network.examples import Examples
from mcm_unifac_plugin.training.network.misfit import Batches, misfit
from mcm_unifac_plugin.training.network.muon import SinglePrecisionMuon
from mcm_unifac_plugin.training.papers.svi import torch_to_ourselves
from mcm_unifac_plugin.training.recipes import AssociationRecipe

# Set by judgement. The noise, the priors, the decay and the rates were then varied on the tuning third of the systems.
_HIDDEN = 256
_OWN_STD, _OWN_DROPOUT, _INPUT_NOISE = 16.0, 0.35, 0.05
# So many molecules go without their pieces, as a component that is given as groups will.
_PIECES_DROPOUT = 0.08
_OPPOSITE_RIDGE, _HEAT_CAPACITY_RIDGE, _MOLECULE_RIDGE = 4e-3, 2e-2, 1e-3
# On e, h and c of each power. Hydration is to carry heat and little Gibbs energy, which would spoil ternaries.
_HYDRATION_RIDGE = [2e-2, 1e-3, 4e-3] * 2
_WEIGHT_DECAY, _LONGEST_GRADIENT, _AVERAGING = 0.12, 1.0, 1e-3
# The weight of the computed points falls to this share of its first value, so that measurements have the last word.
_LAST_COMPUTED_SHARE = 0.2
# Orthogonalized steps (Muon) for the hidden layers, whose learning rate is the recipe's times this.
_HIDDEN_LAYERS, _MUON_RATE = ("W", "W1", "W2", "Q", "A", "B", "C", "W3", "D"), 1.5
_HAS_SHORT_FLOATS = bool(getattr(torch.cpu, "_is_avx512_bf16_supported", bool)())
_NOISE_ROWS = 4096


class _Misfit(torch.autograd.Function):
    """The loss of some points, by the compiled kernels."""

    @staticmethod
    def forward(context: Any, molecules: Tensor, pairs: Tensor, compute: Any) -> Tensor:
        loss, *gradients = compute(molecules.double().numpy(), pairs.double().numpy())
        context.gradients = [torch.from_numpy(gradient).float() for gradient in gradients]
        return torch.tensor(loss, dtype=torch.float32)

    @staticmethod
    def backward(context: Any, *by_outputs: Tensor) -> tuple[Tensor, Tensor, None]:
        return context.gradients[0] * by_outputs[0], context.gradients[1] * by_outputs[0], None


def _first_weights(
    inputs: int, pieces: int, pair_inputs: int, rank: int, random: np.random.Generator
) -> dict[str, Floats]:
    """Shapes, and the size of each layer's output at the start."""
    hidden, outputs = _HIDDEN, PAIR_COLUMNS + CAGE_PLANES
    layers = {
        "P": (pieces, rank, 0.3),
        "Q": (rank, hidden, 1.0),
        "W": (inputs, rank, 0.5),
        "W1": (inputs, hidden, 1.5),
        "W2": (hidden, rank, 0.5),
        "Wm": (rank, MOLECULE_COLUMNS, 0.05),
        "A": (rank, hidden, 1.0),
        "B": (rank, hidden, 1.0),
        "C": (rank, hidden, 1.0),
        "U": (pair_inputs, hidden, 0.5),
        "W3": (hidden, hidden, 1.0),
        "D": (rank, hidden, 1.0),
        "E": (pair_inputs, hidden, 0.5),
        "W4": (hidden, outputs, 0.05),
        "F": (pair_inputs, outputs, 0.0),
    }
    weights = {
        name: random.normal(0, size / rows**0.5, (rows, columns)) for name, (rows, columns, size) in layers.items()
    }
    biases = {"b1": hidden, "b2": hidden, "b3": hidden, "bm": MOLECULE_COLUMNS, "if_computed": hidden}
    return weights | {name: np.zeros(size) for name, size in biases.items()}


def _short_floats() -> Any:
    """Products of 16-bit floats are three times as fast, on a processor that has them."""
    return torch.autocast("cpu", torch.bfloat16, enabled=_HAS_SHORT_FLOATS)


def _padded(places: Ints) -> Ints:
    """torch prepares its products anew for each size, so sizes are rounded up."""
    return np.resize(places, -(-len(places) // 128) * 128)


def _tensor(array: Any) -> Tensor:
    return torch.as_tensor(array, dtype=torch.float32)


class NetworkFit:
    def __init__(self, examples: Examples, pieces: int, recipe: AssociationRecipe) -> None:
        """`pieces` is how many of the last inputs count pieces of the structure."""
        self._recipe, self._examples = recipe, examples
        self._slots = Liquids(network.HYDRATED_PAIRS, examples.plain, examples.pairs).slots
        self._random = np.random.default_rng(recipe.seed)
        self._batches = Batches(examples.points, self._random)
        self._descriptors = examples.inputs.shape[1] - pieces
        # Drawing normal numbers anew in each step would take a tenth of the time.
        self._noise = _tensor(self._random.normal(0, _INPUT_NOISE, (_NOISE_ROWS, self._descriptors)))
        # At first, a solvent's constant is ln of its molar volume, less that of a usual solvent.
        self._solvent_constants = np.log(examples.plain[:, 2] / 4.0)
        start = _first_weights(self._descriptors, pieces, examples.pair_inputs.shape[1], recipe.rank, self._random)
        start["own"] = np.zeros((examples.own_rows.max() + 1, recipe.rank))
        self.weights = {name: _tensor(array).requires_grad_() for name, array in start.items()}

    def _features(self, members: Ints, own: Tensor) -> Tensor:
        inputs = _tensor(self._examples.inputs[members])
        inputs[:, : self._descriptors] += self._noise[self._random.integers(_NOISE_ROWS, size=len(members))]
        inputs[np.flatnonzero(self._random.random(len(members)) < _PIECES_DROPOUT), self._descriptors :] = 0.0
        with _short_floats():
            z = network.features(self.weights, inputs, silu)
        # Some molecules go without their own part, as new ones will.
        rows = self._examples.own_rows[members]
        is_known = (rows >= 0) & (self._random.random(len(rows)) > _OWN_DROPOUT)
        features: Tensor = z.float() + own.index_select(0, torch.from_numpy(rows.clip(0))) * _tensor(is_known[:, None])
        return features

    def _both_directions(self, z: Tensor, pairs: Ints, ends: Ints) -> tuple[Tensor, ...]:
        sides = torch.from_numpy(ends.T.copy())
        inputs = self._examples.pair_inputs[pairs]
        # This lets the network learn how computed values differ from measured ones, and keep that out of the table.
        is_computed = _tensor(np.tile(self._examples.is_computed[pairs], 2)[:, None])
        with _short_floats():
            both = network.pair_parameters(
                self.weights | {"b2": self.weights["b2"] + is_computed @ self.weights["if_computed"][None]},
                z.index_select(0, sides.ravel()),
                z.index_select(0, sides.flip(0).ravel()),
                _tensor(np.vstack([inputs, mirrored(inputs)])),
                silu,
            )
        return tuple(both.float().chunk(2))

    def _model(self, points: Points, point_weights: Floats) -> None:
        own = pyro.sample("own", dist.Normal(0.0, _OWN_STD).expand(self.weights["own"].shape).to_event(2))
        members = np.unique(points.members[points.members >= 0])
        local = replace(points, members=np.where(points.members < 0, -1, np.searchsorted(members, points.members)))
        slots = self._slots(points.members)
        pairs = np.unique(slots[slots >= 0])
        local_pairs = np.searchsorted(members, self._examples.pairs[pairs])
        ends = local_pairs[_padded(np.arange(len(pairs)))]
        plain, is_water = np.split(self._examples.plain[_padded(members)], [MOLECULE_COLUMNS], axis=1)

        z = self._features(_padded(members), own)
        shifts = network.molecule_shifts(self.weights, z)
        molecules = _tensor(plain) * torch.exp(_tensor(network.RELATIVE_SCALES) * shifts)
        molecules = molecules + _tensor(MOLECULE_SCALES) * shifts
        forward, backward = self._both_directions(z, _padded(pairs), ends)
        hydration = network.hydration_of(forward, backward, _tensor(is_water[ends, 0]))
        forward, backward = forward[:, :PAIR_COLUMNS], backward[:, :PAIR_COLUMNS]

        def compute(of_molecules: Floats, of_pairs: Floats) -> tuple[float, Floats, Floats]:
            constants = self._solvent_constants[members]
            found = misfit(np.hstack([of_molecules, is_water]), local_pairs, of_pairs, local, point_weights, constants)
            self._solvent_constants[members] = constants
            return found

        pyro.factor("measurements", -_Misfit.apply(molecules, torch.cat([forward, backward, hydration], 1), compute))
        # Large energies of opposite sign cancel in a binary but not in a ternary.
        penalty = _OPPOSITE_RIDGE * ((forward - backward) ** 2).mean(0).sum()
        penalty += _HEAT_CAPACITY_RIDGE * (forward[:, 2] ** 2 + backward[:, 2] ** 2).mean()
        penalty += (hydration**2).sum(0) @ _tensor(_HYDRATION_RIDGE) / max(is_water[ends].sum(), 1.0)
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

    def _batch(self, done: float) -> tuple[Points, Floats]:
        points, weights = self._batches.draw()
        weights[points.having(Role.COMPUTED)] *= _LAST_COMPUTED_SHARE**done
        return points, weights

    def run(self, progress: Progress) -> dict[str, Floats]:
        """The weights, averaged over the last steps, and as ``own`` each component's own part of its features."""
        steps = self._recipe.steps
        optimizers = self._optimizers()
        elbo = Trace_ELBO()
        weights = list(self.weights.values())
        means = [tensor.detach().clone() for tensor in weights]
        with torch_to_ourselves(), pyro.validation_enabled(False):
            for step in range(steps):
                elbo.differentiable_loss(self._model, self._guide, *self._batch(step / steps)).backward()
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
        averaged = {name: mean.double().numpy() for name, mean in zip(self.weights, means, strict=True)}
        del averaged["if_computed"]
        return averaged
