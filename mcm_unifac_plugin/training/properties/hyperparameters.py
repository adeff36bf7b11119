"""Learning a Gaussian process's hyperparameters on small sets of neighbouring observations."""

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import numpy as np
import torch

from mcm_unifac_plugin.arrays import Floats
from mcm_unifac_plugin.errors import DivergenceError
from mcm_unifac_plugin.numerics.gaussian_process import NUGGET
from mcm_unifac_plugin.progress import Progress
from mcm_unifac_plugin.training.papers.svi import torch_to_ourselves

_LEARNING_RATE, _DEGREES_OF_FREEDOM = 0.05, 4.0


class Batch(NamedTuple):
    """Observations in the order in which each is predicted from those before, with weights on these predictions."""

    covariance: Any
    residuals: Any
    weights: Any
    penalty: Any


def learn(
    draw: Callable[[Any, Mapping[str, Any]], tuple[Any, ...]],
    start: Mapping[str, Floats],
    steps: int,
    progress: Progress,
) -> dict[str, Floats]:
    """Optimize the marginal likelihood as a chain of predictions, scored by Student's t against outliers.

    `draw` takes torch and the hyperparameters, and gives the fields of a `Batch`.
    """
    values = {name: torch.tensor(array, dtype=torch.float32, requires_grad=True) for name, array in start.items()}
    optimizer = torch.optim.Adam(values.values(), _LEARNING_RATE, betas=(0.9, 0.99))
    taken = 0
    with torch_to_ourselves():
        for step in range(steps):
            progress("Hyperparameters", step + 1, steps)
            batch = Batch(*draw(torch, values))
            factor, failed = torch.linalg.cholesky_ex(batch.covariance)
            if failed:
                # Data with next to no noise leave the covariance singular in single precision.
                nugget = torch.diag(NUGGET * batch.covariance.diagonal().detach())
                factor, failed = torch.linalg.cholesky_ex(batch.covariance + nugget)
            if failed:
                continue
            surprises = torch.linalg.solve_triangular(factor, batch.residuals[:, None], upper=False)[:, 0]
            scores = factor.diagonal().log() + (_DEGREES_OF_FREEDOM + 1) / 2 * torch.log1p(
                surprises**2 / _DEGREES_OF_FREEDOM
            )
            optimizer.param_groups[0]["lr"] = _LEARNING_RATE * min(1.0, 2.02 - 2 * step / steps)
            optimizer.zero_grad()
            ((batch.weights * scores).mean() + batch.penalty).backward()
            torch.nn.utils.clip_grad_norm_(values.values(), 0.5)
            optimizer.step()
            taken += 1
    learned = {name: tensor.detach().double().numpy() for name, tensor in values.items()}
    if taken < steps / 2 or not all(np.isfinite(array).all() for array in learned.values()):
        raise DivergenceError("Learning the hyperparameters diverged. Check the units of the data with `data check`.")
    return learned
