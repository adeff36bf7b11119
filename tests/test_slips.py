"""Synthetic data from published modified UNIFAC, spoilt in the ways that labs spoil theirs."""

import numpy as np
import pandas as pd
import pytest

import mcm_unifac_plugin as mcm
from mcm_unifac_plugin.errors import collected_warnings

TABLE, X1 = "mod-unifac-1.0", np.array([0.05, 0.2, 0.4, 0.6, 0.8])


def named(pair, **columns):
    return pd.DataFrame({f"component{n}": name for n, name in enumerate(pair, 1)} | columns)


def vle():
    flasher = mcm.flasher(pair := ["methanol", "water"], TABLE)
    states = flasher.flash_batch(np.column_stack([X1, 1 - X1]), T=333.15, VF=0.0)
    return named(pair, T_K=333.15, P_Pa=states.P, x1=X1, y1=states.y_methanol)


def limits():
    return named(["acetone", "water"], T_K=[298.15, 308.15], gamma_inf=[7.0, 7.8])


def enthalpies():
    hE = mcm.predict(pair := ["acetone", "heptane"], 298.15, np.column_stack([X1, 1 - X1]), TABLE).hE
    return named(pair, T_K=298.15, x1=X1, hE_J_per_mol=hE)


def gaps():
    return named(["1-butanol", "water"], T_K=[298.15, 313.15], x1=[0.019, 0.017], x1_other=[0.488, 0.466])


def tie_lines():
    flasher = mcm.flasher(names := ["water", "acetone", "toluene"], TABLE)
    states = [flasher.flash(T=298.15, P=1e5, zs=[0.7 - z, z, 0.3]) for z in (0.05, 0.1, 0.2)]
    (x1, x1_other), (x2, x2_other), _ = np.array([[liquid.zs for liquid in state.liquids] for state in states]).T
    return named(names, T_K=298.15, x1=x1, x2=x2, x1_other=x1_other, x2_other=x2_other)


def swapped(first, second):
    return lambda frame: frame.rename(columns={first: second, second: first})


def by_mass(x1):
    return x1 * 32.04 / (x1 * 32.04 + (1 - x1) * 18.015)


SLIPS = [
    (vle, swapped("component1", "component2"), "components look swapped"),
    (vle, swapped("x1", "y1"), "x and y look swapped"),
    (vle, lambda frame: frame.assign(P_Pa=frame.P_Pa / 7.5), "units of P"),
    (vle, lambda frame: frame.assign(x1=by_mass(frame.x1), y1=by_mass(frame.y1)), "mass fractions"),
    (limits, swapped("gamma_inf", "ln_gamma_inf"), "hold γ∞ itself"),
    (limits, lambda frame: frame.assign(gamma_inf=np.log(frame.gamma_inf)), "hold its logarithm"),
    (enthalpies, lambda frame: frame.assign(hE_J_per_mol=frame.hE_J_per_mol / 4.184), "cal/mol"),
    (enthalpies, lambda frame: frame.assign(hE_J_per_mol=frame.hE_J_per_mol / 1e3), "check its unit"),
    (gaps, swapped("component1", "component2"), "components look swapped"),
    (tie_lines, swapped("component1", "component2"), "another order"),
]


@pytest.mark.parametrize(("make", "spoil", "problem"), SLIPS)
def test_refining_stops_on_a_slip_and_writes_nothing(make, spoil, problem, tmp_path):
    assert not mcm.check_data(make()).flags
    for data in (spoil(make()), mcm.load_data(spoil(make()))):
        with pytest.raises(mcm.SuspectDataError, match=problem):
            mcm.refine("mcm-uniquac-assoc", data, tmp_path / "mine")
    assert not list(tmp_path.iterdir())


def test_the_command_goes_on_when_told_to_and_says_how_far_the_table_moved(command, tmp_path):
    named(["2-pentanol", "sulfolane"], T_K=np.linspace(300, 340, 9), gamma_inf=106.0).to_csv(
        tmp_path / "lab.csv", index=False
    )
    arguments = ["refine", "mcm-uniquac-assoc", "--data", tmp_path / "lab.csv", "--out", tmp_path / "mine"]
    code, _, errors = command(*arguments)
    assert (code, "--accept-suspect" in errors) == (1, True)
    code, _, errors = command(*arguments, "--accept-suspect")
    assert (code, "in sulfolane went from" in errors) == (0, True)
    assert mcm.load_table(tmp_path / "mine").provenance["refinements"][0]["accepted_suspects"]


def test_training_warns_of_a_slip():
    with pytest.warns(mcm.MCMWarning, match="x and y look swapped"):
        mcm.train("uniquac-du", swapped("x1", "y1")(vle()), steps=2)


def of_paracetamol(*xs):
    return pd.DataFrame({"solute": "paracetamol", "solvent": "ethanol", "T/K": [293.15, 303.15, 313.15], "x": xs})


@pytest.mark.parametrize(
    "use",
    [
        lambda data, **options: mcm.solubility("paracetamol", "ethanol", measured=data, **options),
        lambda data, **options: mcm.crystallization("paracetamol", measured=data, candidates=["ethanol"], **options),
        lambda data, **options: mcm.regress(data, melting={"paracetamol": (442.0, 27e3)}, **options),
        lambda data, **options: mcm.refine("mcm-uniquac-assoc", data, **options),
    ],
)
@pytest.mark.parametrize(
    ("xs", "cause"), [((0.948, 0.939, 0.929), "the solvent's fraction"), ((5e-5, 6e-5, 7e-5), "check their unit")]
)
def test_every_use_of_solubilities_stops_at_a_slip(use, xs, cause):
    with pytest.raises(mcm.SuspectDataError, match=cause):
        use(of_paracetamol(*xs))


def test_a_check_of_the_data_covers_solids():
    right, wrong = (mcm.check_data(of_paracetamol(*xs)) for xs in ((0.05, 0.06, 0.07), (0.95, 0.94, 0.93)))
    assert (right.flags, set(right.rows.dropped), right.report["systems"]) == ([], {""}, 1)
    assert "the solvent's fraction" in wrong.flags[0]


def test_suspect_solubilities_may_be_accepted():
    with collected_warnings():
        found = mcm.solubility("paracetamol", "ethanol", 303.15, of_paracetamol(5e-4, 6e-4, 7e-4), accept_suspect=True)
    assert found.x == pytest.approx(6e-4, rel=0.3)


def synthetic_ternary_vle():
    names = ["acetone", "ethanol", "water"]
    flasher = mcm.flasher(names)
    states = [flasher.flash(P=101325, VF=0, zs=zs) for zs in ([0.1, 0.2, 0.7], [0.05, 0.1, 0.85], [0.3, 0.2, 0.5])]
    rows = [[state.T, 101325, *state.zs[:2], *state.gas.zs[:2]] for state in states]
    return names, pd.DataFrame(rows, columns=["T/K", "P/Pa", "x1", "x2", "y1", "y2"])


def test_ternary_vle_is_checked_too():
    names, frame = synthetic_ternary_vle()
    assert not mcm.check_data(mcm.read_measurements(frame, names)).flags
    assert "another order" in mcm.check_data(mcm.read_measurements(frame, names[::-1])).flags[0]
