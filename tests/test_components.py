import numpy as np
import pandas as pd
import pytest

import mcm_unifac_plugin as mcm
from mcm_unifac_plugin.components.fragments import fragment, match_groups
from mcm_unifac_plugin.components.groups import ddbst_groups
from mcm_unifac_plugin.components.schemes import DORTMUND, ORIGINAL
from mcm_unifac_plugin.components.sizes import size_from_spheres
from mcm_unifac_plugin.components.structure import is_closed_shell, is_molecular, parse_smiles, without_isotopes


@pytest.mark.parametrize(
    "identifier",
    [
        "ethanol",
        " Ethanol ",
        "64-17-5",
        "LFQSCWFLJHTTHZ-UHFFFAOYSA-N",
        "InChIKey=LFQSCWFLJHTTHZ-UHFFFAOYSA-N",
        "CCO",
        "OCC",
    ],
)
def test_every_kind_of_identifier_finds_ethanol(identifier):
    assert mcm.component(identifier).cas == "64-17-5"


@pytest.mark.parametrize(
    ("text", "name"), [("O", "water"), ("C", "methane"), ("THF", "tetrahydrofuran"), ("N2", "nitrogen")]
)
def test_short_identifiers_are_not_read_as_atoms(text, name):
    assert mcm.component(text).name == name


def test_a_smiles_that_is_also_a_formula_warns():
    with pytest.warns(mcm.MCMWarning, match="carbon monoxide"):
        assert mcm.component("CO").name == "methanol"


@pytest.mark.parametrize("text", ["C2H6O", "DEA", "1", "", "64-17-6", "no such thing", None, 3])
def test_ambiguous_or_unknown_identifiers_are_refused(text):
    with pytest.raises(mcm.UnknownComponentError):
        mcm.component(text)


FAMILIES = {
    "cyclic ethers": [
        ("CC1CCCO1", DORTMUND, {1: 1, 27: 1, 78: 2}),
        ("C1CCOC1", DORTMUND, {27: 1, 78: 2}),
        ("C1COCCO1", DORTMUND, {27: 2}),
        ("C1COCO1", DORTMUND, {83: 2}),
        ("C1OCOCO1", DORTMUND, {84: 3}),
        ("C1CCOC1", ORIGINAL, {2: 3, 27: 1}),
    ],
    "aldehydes and ethers": [
        ("CCC=O", DORTMUND, {1: 1, 2: 1, 20: 1}),
        ("CC(C)OC(C)C", DORTMUND, {1: 4, 3: 1, 26: 1}),
        ("CC(C)OC(C)C", ORIGINAL, {1: 4, 3: 1, 26: 1}),
    ],
    "alcohols": [
        ("CCCCO", DORTMUND, {1: 1, 2: 3, 14: 1}),
        ("CCC(C)O", DORTMUND, {1: 2, 2: 1, 3: 1, 81: 1}),
        ("CC(C)(C)O", DORTMUND, {1: 3, 4: 1, 82: 1}),
        ("CC(C)(C)O", ORIGINAL, {1: 3, 4: 1, 14: 1}),
    ],
    "esters and amides are no ketones": [
        ("CC(=O)OCCO", ORIGINAL, {2: 2, 14: 1, 21: 1}),
        ("O=C1CCCO1", DORTMUND, {22: 1, 78: 2}),
        ("CNC(C)=O", DORTMUND, {1: 1, 92: 1}),
        ("CN1CCCC1=O", DORTMUND, {78: 3, 86: 1}),
    ],
    "isotopes": [("[2H]O[2H]", ORIGINAL, {16: 1})],
    "no groups": [("[Na+].[Br-]", ORIGINAL, None), ("OO", ORIGINAL, None), ("Cn1ccnc1", ORIGINAL, None)],
}


@pytest.mark.parametrize(("smiles", "scheme", "expected"), [case for cases in FAMILIES.values() for case in cases])
def test_structures_split_into_the_right_groups(smiles, scheme, expected):
    assert fragment(parse_smiles(smiles), scheme) == expected


@pytest.mark.parametrize("scheme", [ORIGINAL, DORTMUND], ids=lambda scheme: scheme.name)
def test_giving_up_early_loses_no_split_that_thermos_fragmenter_finds(scheme):
    known = mcm.load_table("mcm-uniquac-assoc").components[::12]
    molecules = [without_isotopes(entry.molecule()) for entry in known if entry.smiles]
    molecules = [own for own in molecules if is_molecular(own) and is_closed_shell(own)]
    found = [match_groups(own, scheme) for own in molecules]
    expected = [counts if complete and scheme.areas(counts) else None for counts, _, complete in found]
    assert [fragment(own, scheme) for own in molecules] == expected
    assert 10 < expected.count(None) < 60


def test_a_molecule_that_no_database_lists_gets_groups_and_a_gamma():
    smiles = "CCCCCCCCCCC(C)(O)CCCOCCC(C)=O"
    assert mcm.component(smiles).cas is None
    assert mcm.groups(smiles) == {1: 2, 2: 13, 4: 1, 18: 1, 25: 1, 82: 1}
    assert mcm.activity_model([smiles, "water"], "mod-unifac-2.0-refined", xs=[0.0, 1.0]).gammas()[0] > 100


def test_a_molecule_that_cannot_be_split_shows_how_to_give_groups():
    with pytest.raises(mcm.GroupAssignmentError, match=r"mcm\.component\(.*groups="):
        mcm.groups("paracetamol")
    own = mcm.component("paracetamol", groups={9: 4, 10: 1, 17: 1, 92: 1})
    assert own.cas == "103-90-2"
    assert mcm.groups(own) == {9: 4, 10: 1, 17: 1, 92: 1}


@pytest.mark.parametrize("counts", [{}, {1: -1}, {1: 1.5}, {"CH3": 2}, {4: 1}, {1: float("nan")}])
def test_counts_that_are_no_molecule_are_refused(counts):
    with pytest.raises(mcm.GroupAssignmentError):
        mcm.groups(counts)


@pytest.mark.parametrize("scheme", [ORIGINAL, DORTMUND], ids=lambda scheme: scheme.name)
def test_fragments_agree_with_ddbst_and_reach_further(shared, scheme):
    listed = pd.read_csv(shared / "data" / "components.csv").dropna(subset="smiles")
    agreements, beyond = [], 0
    for entry in listed.itertuples():
        molecule = parse_smiles(entry.smiles)
        found = molecule and fragment(molecule, scheme)
        if assigned := ddbst_groups(mcm.Component(entry.inchikey, inchikey=entry.inchikey), scheme):
            agreements.append(found == assigned)
        else:
            beyond += bool(found)
    assert len(agreements) > 1600
    assert np.mean(agreements) > 0.99
    assert beyond > 300


def test_sizes_from_spheres_match_tabulated_ones(shared):
    listed = pd.read_csv(shared / "data" / "uniquac_rq.csv").dropna()
    sizes = np.array([size_from_spheres(parse_smiles(smiles)) for smiles in listed.smiles])
    assert (np.median(np.abs(sizes / listed[["r", "q"]].to_numpy() - 1), axis=0) < 0.035).all()
