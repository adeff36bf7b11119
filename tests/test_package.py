"""The package as a whole: its layers, its wheel and its examples."""

import ast
import os
import runpy
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest
from hatchling.builders.wheel import WheelBuilder

import mcm_unifac_plugin as mcm

ROOT = Path(__file__).parents[1]
LAYERS = [
    "cli",
    "web",
    "plots",
    "adapters",
    "export",
    "workflows",
    "evaluation",
    "training",
    "properties",
    "data",
    "equilibrium",
    "gases",
    "activity",
    "tables",
    "components",
    "numerics",
    "jit",
    "files",
]
WITHOUT_TORCH = """
import sys
from importlib.machinery import PathFinder
find = PathFinder.find_spec
PathFinder.find_spec = lambda name, *rest: None if name in ("torch", "pyro") else find(name, *rest)
import mcm_unifac_plugin as mcm
assert mcm.__file__.startswith(sys.argv[1])
for name in mcm.list_tables():
    print(name, mcm.flasher(["ethanol", "water"], name).flash(P=101325.0, VF=0.0, zs=[0.4, 0.6]).T)
assert mcm.load_property("gamma-inf").predict("ethanol", "water").value > 1
try:
    mcm.train("unifac-2.0")
except mcm.MissingExtraError as error:
    print(error, file=sys.stderr)
"""


def imported_modules(path):
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            yield node.module


def test_imports_point_down_and_only_training_imports_torch():
    for path in (ROOT / "mcm_unifac_plugin").glob("*/**/*.py"):
        own = path.relative_to(ROOT).parts[1]
        above = LAYERS[: LAYERS.index(own)]
        for module in imported_modules(path):
            top, layer = [*module.split("."), ""][:2]
            assert not (top == "mcm_unifac_plugin" and layer in above), f"{path} imports {module}"
            assert top not in ("torch", "pyro") or own == "training", f"{path} imports {module}"


def test_every_public_name_exists():
    assert all(getattr(mcm, name) for name in mcm.__all__)


def test_the_wheel_flashes_with_every_table_read_only_and_without_torch(tmp_path):
    wheel = next(WheelBuilder(str(ROOT)).build(directory=str(tmp_path), versions=["standard"]))
    site = tmp_path / "site"
    with zipfile.ZipFile(wheel) as archive:
        archive.extractall(site)
    # A file in the place of each cache folder makes the install read-only even for root.
    for folder in (*site.rglob("*/"), tmp_path):
        (folder / "__pycache__").touch()
    cache = tmp_path / "user-cache"
    result = subprocess.run(
        [sys.executable, "-c", WITHOUT_TORCH, str(site)],
        cwd=tmp_path, env=os.environ | {"PYTHONPATH": str(site), "XDG_CACHE_HOME": str(cache)},
        capture_output=True, text=True, check=False,
    )  # fmt: skip
    assert "mcm-unifac-plugin[train]" in result.stderr, result.stderr
    boiling = {name: float(T) for name, T in map(str.split, result.stdout.splitlines())}
    assert boiling == pytest.approx(dict.fromkeys(mcm.list_tables(), 353.7), abs=4)
    assert sys.platform != "linux" or list(cache.rglob("flash_kernels.flash-*.nbi"))


@pytest.mark.parametrize("script", sorted((ROOT / "examples").glob("*.py")), ids=lambda path: path.stem)
def test_examples_run_and_print_results(script, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "argv", [str(script)])
    runpy.run_path(str(script), run_name="__main__")
    printed = capsys.readouterr().out
    assert printed
    assert "nan" not in printed.split()


def test_results_print_as_text_and_as_escaped_html():
    pair = [mcm.component("<b>", groups={1: 2, 2: 4}), "ethanol"]
    for result in (
        mcm.predict(pair, 300.0, [0.5, 0.5]),
        mcm.fit_binaries(pair, "mod-unifac-2.0", "nrtl", (350.0, 360.0)),
    ):
        assert "<b>" in repr(result)
        assert "&lt;b&gt;" in result._repr_html_()
    assert "Psi_mn" in mcm.load_table()._repr_html_()


@pytest.mark.parametrize("components", ["[{1: 1, 2: 1, 14: 1}, {16: 1}]", "['ethanol', 'water']"])
def test_the_first_gamma_loads_no_slow_library(components):
    script = (
        f"import sys, mcm_unifac_plugin as mcm; mcm.activity_model({components}).gammas()\n"
        "print(sorted(sys.modules.keys() & {'scipy.special', 'scipy.linalg', 'numba', 'pandas', 'rdkit', 'torch'}))"
    )
    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == "[]"
