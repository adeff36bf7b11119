"""Before the kernels are compiled, and when their cache is damaged. Each test has a cache of its own."""

import io
import os
import subprocess
import sys
import threading
import time
import warnings
from contextlib import redirect_stdout
from pathlib import Path

import pytest

import mcm_unifac_plugin as mcm
from mcm_unifac_plugin.errors import quietly, warn

SMALL_KERNEL = """
import numpy as np
from mcm_unifac_plugin.numerics.gaps import hull_gaps
from mcm_unifac_plugin.numerics.interface import Solver
print(Solver(hull_gaps, [], 1e9).call(np.arange(3.0), np.array([0.0, 1.0, 0.0])).tolist())
"""
FIRST_ANSWERS = """
import mcm_unifac_plugin as mcm
from mcm_unifac_plugin.equilibrium.flash_kernels import flash
from mcm_unifac_plugin.jit import first_use
first_use._HELPER = "import os, sys; os.rename(sys.argv[1], sys.argv[1] + '.taken')"
print(round(mcm.flasher(["water", "toluene"], "mod-unifac-2.0").flash(P=101325.0, VF=0.0, zs=[0.5, 0.5]).T, 2))
print(mcm.diagram("txy", ["water", "toluene"], "mod-unifac-2.0").points["T"].round(2).item(), flash.is_loaded)
"""


EVERY_KIND_OF_TASK = """
import gc, sys, tempfile
import mcm_unifac_plugin as mcm
from mcm_unifac_plugin.errors import quietly
from mcm_unifac_plugin.jit import Kernel
from mcm_unifac_plugin.jit.first_use import compiling

def in_use():
    kernels = [entry for entry in gc.get_objects() if type(entry) is Kernel and entry.is_loaded]
    return {(entry.py_func.__name__, str(types)) for entry in kernels for types in entry.compiled.overloads}

mcm.compile_kernels()
ready, names = in_use(), ["water", "ethanol", "toluene"]
with compiling(), quietly():
    for table in ("mcm-uniquac-assoc", "mcm-uniquac-refined", "unifac-2.0-refined"):
        mcm.refine(table, sys.argv[1])
        mcm.predict(names, 300.0, [0.3, 0.3, 0.4], table).ln_gamma_std
    mcm.regress(sys.argv[1], "wilson")
    mcm.export_table("mcm-uniquac-assoc", tempfile.mkdtemp(dir="."), "aspen", names[:2])
    mcm.diagram("ternary", names)
    mcm.screen(["benzene", "hexane"], ["sulfolane"], process="extraction")
    mcm.solubility("paracetamol", "ethanol")
    mcm.flasher(["nitrogen", "water"], gas="PR").flash([0.5, 0.5], T=300.0, P=1e5)
print(sorted(name for name, _ in in_use() - ready))
"""
# Root can write anywhere, so the refusal is imitated where numba tests a folder.
READ_ONLY = """
import sys, tempfile
def refuse(dir=None, make=tempfile.TemporaryFile):
    if any(folder in str(dir) for folder in sys.argv[1:]):
        raise PermissionError(dir)
    return make(dir=dir)
tempfile.TemporaryFile = refuse
import installed
ready = installed.double.is_ready()
print(ready, installed.double(2.0), sum(installed.double.compiled.stats.cache_misses.values()))
"""


def run(script, cache, mode="wait"):
    settings = os.environ | {"NUMBA_CACHE_DIR": str(cache), "MCM_UNIFAC_COMPILE": mode}
    result = subprocess.run([sys.executable, "-c", script], env=settings, capture_output=True, text=True, check=False)
    assert result.returncode == 0, result.stderr
    return result


def test_the_first_flash_and_diagram_need_no_compiling_and_start_it_elsewhere(tmp_path):
    result = run(FIRST_ANSWERS, tmp_path, mode="")
    assert (result.stdout.split(), result.stderr) == (["357.61", "357.61", "False"], "")
    for _ in range(100):
        if taken := list(tmp_path.rglob("compiling.lock.taken")):
            break
        time.sleep(0.1)
    assert taken


@pytest.mark.parametrize(("suffix", "share"), [("nbi", 0.0), ("nbi", 0.5), ("nbc", 0.0), ("nbc", 0.5)])
def test_a_damaged_cache_is_compiled_again_and_waiting_is_announced(tmp_path, suffix, share):
    assert "compiling its kernels" in run(SMALL_KERNEL, tmp_path).stderr
    (path,) = tmp_path.rglob(f"*hull_gaps*.{suffix}")
    whole = path.read_bytes()
    path.write_bytes(whole[: int(share * len(whole))])
    assert run(SMALL_KERNEL, tmp_path).stdout.strip() == "[[0, 2]]"
    assert path.stat().st_size > 0.9 * len(whole)
    assert run(SMALL_KERNEL, tmp_path).stderr == ""


def test_no_task_needs_a_kernel_that_compile_kernels_leaves_out(tmp_path):
    sheet = Path(__file__).parents[1] / "examples/data/lab.csv"
    printed = subprocess.check_output([sys.executable, "-c", EVERY_KIND_OF_TASK, sheet], cwd=tmp_path, text=True)
    assert printed.strip() == "[]"


def test_a_read_only_install_uses_the_kernels_that_were_compiled_into_it(tmp_path):
    site, cache = tmp_path / "read-only-site", tmp_path / "user-cache"
    site.mkdir()
    source = "from mcm_unifac_plugin.jit import kernel\n@kernel\ndef double(x):\n    return 2 * x\n"
    (site / "installed.py").write_text(source)
    settings = os.environ | {"PYTHONPATH": str(site), "XDG_CACHE_HOME": str(cache), "NUMBA_CACHE_DIR": ""}

    def with_unwritable(*folders):
        return subprocess.check_output([sys.executable, "-c", READ_ONLY, *folders], env=settings, text=True).split()

    assert with_unwritable() == ["False", "4.0", "1"]
    assert with_unwritable(site.name) == ["True", "4.0", "0"]
    assert with_unwritable(site.name, cache.name) == ["True", "4.0", "0"]


def test_silence_in_one_thread_leaves_the_others_and_the_filters_alone():
    inside, finished, filters = threading.Event(), threading.Event(), list(warnings.filters)

    def stay_quiet():
        with quietly():
            warn("not shown")
            inside.set()
            finished.wait(30)

    thread = threading.Thread(target=stay_quiet)
    thread.start()
    assert inside.wait(30)
    try:
        assert warnings.filters == filters
        with pytest.raises(mcm.MCMWarning, match="shown"):
            warn("shown")
    finally:
        finished.set()
        thread.join()


@pytest.mark.parametrize("encoding", ["cp1252", "ascii"])
def test_results_print_where_the_output_has_no_greek_letters(encoding):
    results = [mcm.load_property("gamma-inf").predict("ethanol", "water"), mcm.support(["ethanol", "water"])]
    with redirect_stdout(io.TextIOWrapper(io.BytesIO(), encoding)) as output:
        print(*results, flush=True)
        assert output.buffer.getvalue().startswith(b"<gamma_inf of ethanol in water")
    assert str(results[0]).startswith("<γ∞ of")
