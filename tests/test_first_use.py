"""Before the kernels are compiled, and when their cache is damaged. Each test has a cache of its own."""

import os
import subprocess
import sys
import threading
import time
import warnings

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
