import multiprocessing
import subprocess
import sys
from copy import deepcopy
from functools import partial

import pytest
from thermo import unifac
from thermo.unifac import DOUFSG, UFSG, UNIFAC, UNIFAC_gammas

import mcm_unifac_plugin as mcm

STATE = (340.0, [0.4, 0.6], [{1: 1, 2: 1, 14: 1}, {16: 1}])


def gamma(**options):
    return UNIFAC.from_subgroups(*STATE, **options).gammas()[0]


def test_only_the_default_of_the_tables_scheme_changes():
    original, classic = gamma(), gamma(version=1)
    with mcm.use_table("mod-unifac-2.0"):
        assert gamma(version=1) == pytest.approx(1.33324, abs=1e-5)
        assert UNIFAC_gammas(*STATE, modified=True)[0] == pytest.approx(1.33324, abs=1e-5)
        assert gamma() == original
        with pytest.warns(mcm.MCMWarning, match="DOUFIP2016.*replace_builtin=True"):
            assert gamma(version=1, interaction_data=unifac.DOUFIP2016) == classic
        assert gamma(version=1, interaction_data=unifac.DOUFIP2016) == classic
    assert gamma(version=1) == classic != pytest.approx(1.33324, abs=1e-4)


def test_blocks_nest_and_outlast_a_reload_of_thermos_tables():
    published = gamma(interaction_data=unifac.UF2IP)
    with mcm.use_table("unifac-2.0"):
        unifac.load_unifac_ip()
        with mcm.use_table("unifac-1.0"):
            assert gamma() == pytest.approx(1.38403, abs=1e-5)
        assert gamma() == published


def test_everything_is_restored_after_an_exception():
    before = (UNIFAC.from_subgroups.__code__, UNIFAC_gammas.__code__, gamma())
    with pytest.raises(ZeroDivisionError), mcm.use_table("unifac-2.0"):
        _ = 1 / 0
    assert (UNIFAC.from_subgroups.__code__, UNIFAC_gammas.__code__, gamma()) == before


@pytest.mark.filterwarnings("ignore:The code did not use")
def test_the_wrong_scheme_and_missing_pairs_are_refused():
    with mcm.use_table("unifac-1.0"), mcm.use_table("mod-unifac-2.0"):
        with pytest.raises(mcm.SchemeMismatchError):
            gamma(version=1, subgroups=UFSG)
        with pytest.raises(mcm.SchemeMismatchError):
            gamma(version=0, subgroups=DOUFSG)
        with pytest.raises(mcm.MissingPairError):
            UNIFAC_gammas(300.0, [0.5, 0.5], [{16: 1}, {74: 2, 75: 4}])
    with pytest.raises(mcm.SchemeMismatchError, match="UNIQUAC"), mcm.use_table("mcm-uniquac"):
        pass


def test_thermos_own_tables_are_replaced_on_request_and_a_users_dict_never():
    before_a_reload, classic = unifac.DOUFIP2016, gamma(version=1)
    with mcm.use_table("mod-unifac-2.0", replace_builtin=True):
        unifac.load_unifac_ip()
        for data in (before_a_reload, unifac.DOUFIP2016, unifac.DOUFIP2006):
            assert gamma(version=1, subgroups=DOUFSG, interaction_data=data) == pytest.approx(1.33324, abs=1e-5)
        assert gamma(version=1, interaction_data=deepcopy(unifac.DOUFIP2016)) == classic
        with pytest.warns(mcm.MCMWarning, match="version=0"):
            gamma(subgroups=DOUFSG, interaction_data=unifac.DOUFIP2016)


def test_a_function_is_reached_under_any_name():
    held = {"alias": partial(UNIFAC_gammas, modified=True)}
    with mcm.use_table("mod-unifac-2.0"):
        assert held["alias"](*STATE)[0] == pytest.approx(1.33324, abs=1e-5)


def test_a_table_that_was_never_used_is_a_warning():
    with pytest.warns(mcm.MCMWarning, match="did not use mod-unifac-2.0"), mcm.use_table("mod-unifac-2.0"):
        gamma(version=0)


WITH_WORKERS = f"""
import multiprocessing
from thermo.unifac import DOUFIP2016, UNIFAC

def gamma(_):
    return UNIFAC.from_subgroups(*{STATE}, interaction_data=DOUFIP2016, version=1).gammas()[0]

if __name__ == "__main__":
    for method in multiprocessing.get_all_start_methods():
        with multiprocessing.get_context(method).Pool(1) as pool:
            print(pool.map_async(gamma, [0]).get(90)[0])
"""


def test_workers_get_the_table_however_they_are_started(tmp_path):
    (tmp_path / "script.py").write_text(WITH_WORKERS)
    arguments = ["run", "--replace-builtin", "--table", "mod-unifac-2.0", tmp_path / "script.py"]
    result = subprocess.run([sys.executable, "-m", "mcm_unifac_plugin", *arguments], capture_output=True, text=True)
    expected = [1.33324] * len(multiprocessing.get_all_start_methods())
    assert [round(float(word), 5) for word in result.stdout.split()] == expected, result.stderr
    assert "Warning" not in result.stderr


WITH_JOBLIB = f"""
from joblib import Parallel, delayed
from thermo.unifac import UNIFAC
import mcm_unifac_plugin as mcm

def gamma():
    return UNIFAC.from_subgroups(*{STATE}, version=1).gammas()[0]

def report(parallel):
    print(*parallel([delayed(gamma)()]))

with Parallel(2) as opened_before:
    report(opened_before)
    with mcm.use_table("mod-unifac-2.0"):
        report(Parallel(2))
    report(Parallel(2))
    report(opened_before)
"""


def test_joblibs_workers_get_the_table_and_do_not_keep_it(tmp_path):
    (tmp_path / "script.py").write_text(WITH_JOBLIB)
    result = subprocess.run([sys.executable, tmp_path / "script.py"], capture_output=True, text=True, timeout=200)
    stock = UNIFAC.from_subgroups(*STATE, version=1).gammas()[0]
    assert [float(word) for word in result.stdout.split()] == pytest.approx([stock, 1.33324, stock, stock], abs=1e-5)
    assert not result.stderr
