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
    before = (vars(UNIFAC)["from_subgroups"], unifac.UNIFAC_gammas, UNIFAC_gammas)
    with pytest.raises(ZeroDivisionError), mcm.use_table("unifac-2.0"):
        _ = 1 / 0
    assert (vars(UNIFAC)["from_subgroups"], unifac.UNIFAC_gammas, UNIFAC_gammas) == before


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
