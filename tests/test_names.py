"""Which molecule a name is taken for. The CAS numbers are the reference."""

import subprocess
import sys

import pytest
from chemicals.identifiers import get_pubchem_db

import mcm_unifac_plugin as mcm
from mcm_unifac_plugin.components.identity import reading_of

NAMES = {
    "isopropyl formate": "625-55-8", "phenyl formate": "1864-94-4", "MethylAcetate": "79-20-9",
    "ethylacetate": "141-78-6", "ethylformate": "109-94-4", "propan-2-ylbenzene": "98-82-8", "R718": "7732-18-5",
    "γ-valerolactone": "108-29-2", "ACN": "75-05-8", "EG": "107-21-1", "IPAc": "108-21-4", "CPME": "5614-37-9",
    "MeTHF": "96-47-9", "2-MeTHF": "96-47-9", "DMC": "616-38-6", "GBL": "96-48-0", "PGME": "107-98-2",
    "butanol": "71-36-3", "m-ethylphenol": "620-17-7",
}  # fmt: skip


@pytest.mark.parametrize(("name", "cas"), NAMES.items())
def test_a_name_is_its_own_molecule(name, cas):
    assert mcm.component(name).cas == cas


def test_the_answer_does_not_depend_on_earlier_look_ups():
    script = "import mcm_unifac_plugin as mcm; print(mcm.component('isopropyl formate').cas)"
    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == "625-55-8"
    get_pubchem_db().autoload_main_db()
    reading_of.cache_clear()
    assert mcm.component("isopropyl formate").cas == "625-55-8"


def test_a_hyphen_that_is_left_out_makes_no_other_molecule():
    found = reading_of("methylstyrene").found
    assert found is None or found.molecule().GetNumAtoms() == 9


@pytest.mark.parametrize(
    ("name", "candidate"),
    [("petroleum ether", "pentane"), ("hexanes", "methylpentane"), ("xylenes", "p-xylene"), ("PO", "propylene oxide")],
)
def test_a_mixture_or_an_ambiguous_abbreviation_is_refused_with_candidates(name, candidate):
    with pytest.raises(mcm.UnknownComponentError, match=candidate):
        mcm.component(name)


@pytest.mark.parametrize(("name", "other"), [("xylene", "p-xylene"), ("dichloroethane", "1,1-dichloroethane")])
def test_a_name_of_several_isomers_warns(name, other):
    with pytest.warns(mcm.MCMWarning, match=other):
        mcm.component(name)


def test_no_own_name_of_a_trained_component_silently_means_another_skeleton():
    wrong, checked = [], 0
    for substance in mcm.load_table("mcm-uniquac-assoc").known_components[::6]:
        entry = substance.cas and get_pubchem_db().search_CAS(substance.cas)
        for name in {entry.common_name, entry.iupac_name} - {""} if entry and entry.InChI_key else ():
            for text in {name, name.replace(" ", "")}:
                found, doubt, _ = reading_of(text)
                checked += found is not None
                if found and not doubt and found.cas != entry.CASs and found.key[:14] != entry.InChI_key[:14]:
                    wrong.append((text, found.name))
    assert checked > 400
    assert not wrong


def test_the_command_says_what_an_abbreviation_was_taken_for(command):
    code, _, errors = command("gamma", "IPAc", "ethanol", "--T", 300, "--xs", 0.5, 0.5)
    assert code == 0
    assert "'IPAc' is taken for isopropyl acetate (108-21-4)" in errors


def test_CO_among_the_henry_components_is_the_gas():
    assert mcm.flasher(["CO", "ethanol"], henry_components=["CO"]).constants.CASs[0] == "630-08-0"
    henry = mcm.load_property("henry")
    assert henry.predict("CO", "ethanol").value == henry.predict("carbon monoxide", "ethanol").value


@pytest.mark.parametrize("others", [["N2", "CO2"], ["hydrogen"]])
def test_CO_among_gases_is_the_gas(others):
    assert mcm.flasher(["water", *others, "CO"]).constants.CASs[-1] == "630-08-0"


def test_CO_among_gases_and_smiles_is_a_question():
    with pytest.raises(mcm.UnknownComponentError, match="may be either"):
        mcm.flasher(["CCO", "N2", "CO"])


@pytest.mark.parametrize("text", ["NBP", "PCB", "BBP", "PP", "NCS", "CNS", "ISO", "NOPO"])
def test_capitals_that_spell_an_implausible_molecule_are_refused(text):
    with pytest.raises(mcm.UnknownComponentError, match="implausible"):
        mcm.component(text)
    assert mcm.component(f"{text[0]}({text[1:]})").molecule().GetNumAtoms() == len(text)


@pytest.mark.parametrize("text", ["CCO", "OCCN", "COCOC", "CSSC", "NN", "FCF", "NCCCF"])
def test_a_plausible_smiles_in_capitals_stays_one(text):
    assert mcm.component(text).molecule().GetNumAtoms() == len(text)


def test_a_name_that_the_database_has_only_for_the_racemate_is_found():
    found = mcm.component("nicotine")
    assert (found.name, found.inchikey[:14]) == ("nicotine", mcm.component("CN1CCCC1c1cccnc1").inchikey[:14])
    # The database's only dl-tagatose is filed under psicose.
    assert reading_of("tagatose").found is None
