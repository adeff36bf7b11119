"""The package as a whole: its layers, its wheel and its examples."""

import ast
import os
import subprocess
import sys
import zipfile
from graphlib import TopologicalSorter
from pathlib import Path

import pytest
from hatchling.builders.wheel import WheelBuilder

import mcm_unifac_plugin as mcm

ROOT = Path(__file__).parents[1]
PACKAGE = "mcm_unifac_plugin"
LAYERS = [
    "cli",
    "web",
    "plots",
    "adapters",
    "export",
    "workflows",
    "evaluation",
    "training",
    "fitting",
    "properties",
    "data",
    "equilibrium",
    "gases",
    "activity",
    "tables",
    "saturation",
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


def module_name(path):
    return ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__")


SOURCES = {module_name(path): path for path in (ROOT / PACKAGE).rglob("*.py")}


def imported_modules(module):
    """Also those that are imported inside a function, or only for type checking."""
    for node in ast.walk(ast.parse(SOURCES[module].read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            for alias in node.names:
                yield submodule if (submodule := f"{node.module}.{alias.name}") in SOURCES else node.module


def test_imports_point_down_and_only_training_imports_torch():
    for module, path in SOURCES.items():
        if path.parent.name == PACKAGE:
            continue
        own = module.split(".")[1]
        above = LAYERS[: LAYERS.index(own)]
        for imported in imported_modules(module):
            top, layer = [*imported.split("."), ""][:2]
            assert not (top == PACKAGE and layer in above), f"{module} imports {imported}"
            assert top not in ("torch", "pyro") or own == "training", f"{module} imports {imported}"


def test_no_files_import_each_other_in_a_circle():
    imports = {module: set(imported_modules(module)) & (SOURCES.keys() - {module}) for module in SOURCES}
    assert set(TopologicalSorter(imports).static_order()) == SOURCES.keys()


def test_only_the_use_of_an_earlier_table_imports_the_legacy_code():
    legacy = f"{PACKAGE}.activity.legacy"
    importers = {module for module in SOURCES if any(name.startswith(legacy) for name in imported_modules(module))}
    outside = {module.removeprefix(f"{PACKAGE}.") for module in importers if not module.startswith(legacy)}
    assert outside == {"activity.registry", "activity.group_tables"}
    script = (
        "import sys, mcm_unifac_plugin as mcm\n"
        "for name in mcm.__all__: getattr(mcm, name)\n"
        "for table in mcm.list_tables(): mcm.predict(['ethanol', 'water'], 300.0, [0.5, 0.5], table)\n"
        f"print([name for name in sys.modules if name.startswith({legacy!r})])"
    )
    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == "[]"


def test_the_command_starts_without_the_slow_libraries():
    script = "import sys, mcm_unifac_plugin.cli.main; print(sys.modules.keys() & {'scipy.special', 'pandas', 'numba'})"
    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == "set()"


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


def test_a_missing_flowsheet_program_is_named_with_what_to_install(monkeypatch, command, tmp_path):
    monkeypatch.setattr("mcm_unifac_plugin.adapters.flowsheets.find_spec", lambda name: None)
    with pytest.raises(mcm.MissingExtraError, match=r"Python 3\.12.*mcm-unifac-plugin\[biosteam\]"):
        mcm.biosteam_thermo(["Water", "Ethanol"])
    with pytest.raises(mcm.MissingExtraError, match=r"ipopt.*mcm-unifac-plugin\[idaes\]"):
        mcm.idaes_properties(["water", "ethanol"])
    (tmp_path / "plant.py").write_text("import numpy, biosteam as bst")
    status, _, errors = command("run", tmp_path / "plant.py")
    assert (status, "mcm-unifac-plugin[biosteam]" in errors) == (1, True)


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
