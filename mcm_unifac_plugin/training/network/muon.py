"""Muon (Jordan et al. 2024) in single precision.

torch's own always multiplies 16-bit floats. On a processor that lacks them, that takes most of a training's time.
"""

from collections.abc import Iterable
from typing import Any

import torch
from torch import Tensor

# The authors' polynomial and momentum.
_A, _B, _C = 3.4445, -4.7750, 2.0315
_MOMENTUM = 0.95
# Gives a step about the size of AdamW's (Liu et al. 2025).
_ADAM_SIZE = 0.2


def _orthogonalized(matrix: Tensor, steps: int) -> Tensor:
    """Newton-Schulz steps X ← A X + (B G + C G²) X, with G = X Xᵀ, bring all singular values near 1."""
    if len(matrix) > matrix.shape[1]:
        return _orthogonalized(matrix.T, steps).T
    matrix = matrix / matrix.norm().clamp(min=1e-7)
    for _ in range(steps):
        gram = matrix @ matrix.T
        matrix = _A * matrix + (_B * gram + _C * gram @ gram) @ matrix
    return matrix


class SinglePrecisionMuon(torch.optim.Optimizer):
    def __init__(self, matrices: Iterable[Tensor], weight_decay: float, ns_steps: int) -> None:
        super().__init__(matrices, {"lr": 1e-3, "weight_decay": weight_decay, "ns_steps": ns_steps})

    @torch.no_grad()
    def step(self, closure: Any = None) -> None:  # type: ignore[override]
        for group in self.param_groups:
            for matrix in group["params"]:
                mean = self.state[matrix].setdefault("mean", torch.zeros_like(matrix))
                mean.lerp_(matrix.grad, 1 - _MOMENTUM)
                ahead = matrix.grad.lerp(mean, _MOMENTUM)
                size = group["lr"] * _ADAM_SIZE * max(matrix.shape) ** 0.5
                matrix.mul_(1 - group["lr"] * group["weight_decay"])
                matrix.sub_(_orthogonalized(ahead, group["ns_steps"]), alpha=size)
