"""Whether the optional packages for training are installed."""

from importlib.util import find_spec

from mcm_unifac_plugin.errors import MissingExtraError


def has_pyro() -> bool:
    return find_spec("torch") is not None and find_spec("pyro") is not None


def require_pyro() -> None:
    if not has_pyro():
        raise MissingExtraError("Training needs torch and pyro: pip install 'mcm-unifac-plugin[train]'.")
