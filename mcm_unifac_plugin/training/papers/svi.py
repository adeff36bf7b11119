"""Mean-field stochastic variational inference that is repeatable, and resumes exactly."""

import threading
import time
import zipfile
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from math import cos, isfinite, pi
from pathlib import Path

import numpy as np
import pyro
import pyro.distributions as dist
import torch
from pyro.infer import TraceMeanField_ELBO
from torch import Tensor

from mcm_unifac_plugin.arrays import Floats
from mcm_unifac_plugin.errors import DivergenceError, TrainingError
from mcm_unifac_plugin.files.writing import write_files
from mcm_unifac_plugin.progress import Progress
from mcm_unifac_plugin.tables.folder import arrays_bytes, widened
from mcm_unifac_plugin.training.recipes import Recipe

_CHECKPOINT_SECONDS = 10.0
_INITIAL_SPREAD = 0.1
_FINAL_RATE_SHARE = 0.01
# Pyro's effect handlers and torch's generator belong to the process.
_pyro_lock = threading.RLock()


@contextmanager
def torch_to_ourselves() -> Iterator[None]:
    # One torch thread: its idle workers would spin against the kernel's, and sums keep one order.
    with _pyro_lock, torch.random.fork_rng(devices=[]), torch.enable_grad():
        threads = torch.get_num_threads()
        torch.set_num_threads(1)
        try:
            yield
        finally:
            torch.set_num_threads(threads)


class MeanFieldFit:
    """An independent normal for each latent of a Pyro model, fitted by Adam."""

    def __init__(
        self, model: Callable[[], None], shapes: Mapping[str, tuple[int, ...]], recipe: Recipe, device: str
    ) -> None:
        self._model, self._recipe = model, recipe
        self.losses: list[float] = []
        random = np.random.default_rng(recipe.seed)
        # Each holds the means and the logarithms of the deviations.
        self._parameters = {
            name: torch.tensor(
                np.stack([random.normal(0, _INITIAL_SPREAD, shape), np.full(shape, np.log(_INITIAL_SPREAD))]),
                device=device,
                requires_grad=True,
            )
            for name, shape in shapes.items()
        }
        self._optimizer = torch.optim.Adam(self._parameters.values(), lr=recipe.learning_rate)

    def _guide(self) -> None:
        for name, (mean, log_std) in self._parameters.items():
            if self._recipe.is_direct_fit:
                pyro.sample(name, dist.Delta(mean, event_dim=mean.ndim))
            else:
                pyro.sample(name, dist.Normal(mean, log_std.exp(), validate_args=False).to_event(mean.ndim))

    def _step(self) -> None:
        step, recipe = len(self.losses), self._recipe
        # A seed of its own for each step, so that a resumed run draws what an unbroken one would.
        torch.manual_seed(int(np.random.SeedSequence([recipe.seed, step]).generate_state(1)[0]))
        # At the papers' constant rate the last iterate is noisy, so the rate decays from there.
        decay = _FINAL_RATE_SHARE + (1 - _FINAL_RATE_SHARE) * (1 + cos(pi * step / recipe.steps)) / 2
        self._optimizer.param_groups[0]["lr"] = recipe.learning_rate * decay
        self._optimizer.zero_grad()
        with pyro.validation_enabled(False):
            loss: Tensor = TraceMeanField_ELBO().differentiable_loss(self._model, self._guide)
        if not isfinite(loss.item()):
            raise self._diverged(f"at step {step + 1} the loss is not finite")
        loss.backward()
        self._optimizer.step()
        self.losses.append(loss.item())

    def _diverged(self, cause: str) -> DivergenceError:
        return DivergenceError(
            f"The fit diverged: {cause}. Lower the learning rate (now {self._recipe.learning_rate:g}), and check "
            "the units of the data. No table was written."
        )

    def run(self, progress: Progress, checkpoint: "Checkpoint | None") -> dict[str, Floats]:
        """Take the remaining steps. Returns each latent's mean and deviation along the first axis."""
        saved_at = time.monotonic()
        with torch_to_ourselves():
            while len(self.losses) < self._recipe.steps:
                self._step()
                overdue = time.monotonic() - saved_at > _CHECKPOINT_SECONDS
                if checkpoint and (overdue or len(self.losses) % 100 == 1):
                    checkpoint.save(self._state())
                    saved_at = time.monotonic()
                progress("Training", len(self.losses), self._recipe.steps)
        values = {name: tensor.detach().cpu().numpy() for name, tensor in self._parameters.items()}
        posterior = {name: np.stack([mean, np.exp(log_std)]) for name, (mean, log_std) in values.items()}
        if not all(np.isfinite(entry).all() for entry in posterior.values()):
            raise self._diverged("its parameters are not finite")
        if len(self.losses) >= 20 and np.median(self.losses[-10:]) > self.losses[0] + abs(self.losses[0]):
            raise self._diverged("it ends far worse than it began")
        return posterior

    def _state(self) -> dict[str, Floats]:
        state = {"losses": np.array(self.losses)}
        for name, tensor in self._parameters.items():
            moments = [self._optimizer.state[tensor][key] for key in ("exp_avg", "exp_avg_sq")]
            state[name] = torch.stack([tensor.detach(), *moments]).cpu().numpy()
        return state

    def restore(self, state: Mapping[str, Floats]) -> None:
        self.losses = state["losses"].tolist()
        for name, tensor in self._parameters.items():
            tensor.data, first, second = (torch.tensor(entry, device=tensor.device) for entry in state[name])
            step = torch.tensor(float(len(self.losses)))
            self._optimizer.state[tensor] = {"step": step, "exp_avg": first, "exp_avg_sq": second}


class Checkpoint:
    """A file with the state of one run. `identity` names its recipe and data."""

    def __init__(self, path: Path, identity: str) -> None:
        self.path, self._identity = path, identity

    def save(self, state: Mapping[str, Floats]) -> None:
        write_files({self.path: arrays_bytes({**state, "identity": np.array(self._identity)})})

    def load(self) -> dict[str, Floats]:
        try:
            with self.path.open("rb") as file, np.load(file, allow_pickle=False) as archive:
                state = {name: widened(array) for name, array in archive.items()}
            identity = str(state.pop("identity"))
        except FileNotFoundError:
            raise TrainingError(f"There is no checkpoint {self.path} to resume. Start without --resume.") from None
        except (OSError, ValueError, KeyError, EOFError, zipfile.BadZipFile) as error:
            raise TrainingError(f"The checkpoint {self.path} is damaged. Delete it and start again.") from error
        if identity != self._identity:
            raise TrainingError(
                f"The checkpoint {self.path} belongs to other data or settings: {identity}. "
                "Repeat those, or delete it and start again."
            )
        return state
