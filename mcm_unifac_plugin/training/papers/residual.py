"""The residual term as a torch function: compiled on the CPU, plain torch elsewhere."""

from typing import Any

import numpy as np
import torch
from torch import Tensor

from mcm_unifac_plugin.training.binary_systems import States


class _Compiled(torch.autograd.Function):
    @staticmethod
    def forward(context: Any, a: Tensor, b: Tensor, states: States) -> Tensor:
        context.states = states
        context.parameters = [np.ascontiguousarray(values.detach().numpy()) for values in (a, b)]
        return torch.from_numpy(states.residual_terms(*context.parameters))

    @staticmethod
    def backward(context: Any, *by_outputs: Tensor) -> tuple[Tensor, Tensor, None]:
        by_a, by_b = context.states.gradient(*context.parameters, by_outputs[0].contiguous().numpy())
        return torch.from_numpy(by_a), torch.from_numpy(by_b), None


def compiled_terms(a: Tensor, b: Tensor, states: States) -> Tensor:
    """Residual ln γ1 and ln γ2, and hE / R, (states, 3), from the systems' own a and b."""
    terms: Tensor = _Compiled.apply(a, b, states)
    return terms


def textbook_terms(areas: Tensor, a: Tensor, b: Tensor, T: Tensor, x1: Tensor) -> Tensor:
    """The same from the equations as printed, for areas (n, 2, G) and a and b (n or 1, G, G)."""
    psi = torch.exp(-a / T[:, None, None] - b)
    x = torch.stack([x1, 1 - x1], dim=1)
    # Along the second axis: the two pure liquids, then the mixture.
    amounts = torch.cat([areas, x[:, None] @ areas], dim=1)
    theta = amounts / amounts.sum(dim=2, keepdim=True)
    sums = theta @ psi
    ln_Gamma = 1 - sums.log() - (theta / sums) @ psi.transpose(1, 2)
    ln_gamma = (areas * (ln_Gamma[:, 2:] - ln_Gamma[:, :2])).sum(dim=2)
    energy = (amounts * (theta @ (psi * a)) / sums).sum(dim=2)
    return torch.column_stack([ln_gamma, energy[:, 2] - (x * energy[:, :2]).sum(dim=1)])


class PlainTerms:
    """`compiled_terms` in plain torch: its reference in tests, and the path for other devices."""

    def __init__(self, states: States, device: str) -> None:
        systems = states.systems
        site = np.arange(systems.areas.shape[2])
        m, n, G = site[None, :, None], site[None, None, :], systems.sizes[:, None, None]
        # Padding and the diagonal point at a zero that is appended to the parameters.
        place = np.where(
            (m != n) & (m < G) & (n < G), systems.pair_starts[:-1, None, None] + n * (G - 1) + m - (m > n), -1
        )
        self._place, self._system, self._areas, self._T, self._x1 = (
            torch.tensor(array, device=device)
            for array in (place, states.system, systems.areas[states.system], states.T, states.x1)
        )

    def __call__(self, a: Tensor, b: Tensor) -> Tensor:
        a, b = (torch.cat([values, values.new_zeros(1)])[self._place][self._system] for values in (a, b))
        return textbook_terms(self._areas, a, b, self._T, self._x1)
