"""What a release stored opens in this one, and predicts what it did."""

import json
import pickle
import tarfile
from importlib import import_module
from pathlib import Path

import numpy as np
import pytest
from released.probes import answers_of
from thermo import VaporPressure

import mcm_unifac_plugin as mcm

RELEASED = Path(__file__).with_name("released")
EXPECTED = {path.stem: json.loads(path.read_text("utf-8")) for path in sorted(RELEASED.glob("version-*.json"))}


@pytest.fixture(scope="session")
def unpacked(tmp_path_factory):
    root = tmp_path_factory.mktemp("released")
    for version in EXPECTED:
        with tarfile.open(RELEASED / f"{version}.tar.xz") as archive:
            archive.extractall(root / version, filter="data")
    return root


@pytest.mark.parametrize(("version", "name"), [(version, name) for version in EXPECTED for name in EXPECTED[version]])
def test_a_stored_object_keeps_its_predictions(unpacked, version, name):
    expected = EXPECTED[version][name]
    found = answers_of(unpacked / version / name)
    assert expected
    assert found.keys() == expected.keys()
    for label, values in expected.items():
        np.testing.assert_allclose(found[label], values, rtol=0, atol=1e-6, err_msg=label)


def test_a_stored_table_boils_with_the_vapor_pressures_that_it_was_made_with(unpacked):
    stored = [pickle.loads(path.read_bytes()) for path in unpacked.glob("version-1*/pickles/*.pickle")]
    pickled = [own for own in stored if isinstance(own, mcm.Table | mcm.BinaryParameters)]
    folders = [path.parent for path in unpacked.glob("version-1*/tables/*/table.json")]
    tables = list(map(mcm.load_table, [*pickled, *folders]))
    assert pickled
    assert folders
    assert all(table.keeps_thermo_vapor_pressures for table in tables)
    table = next(own for own in tables if own.scheme == "dortmund")
    state = mcm.flasher(["2-propanol", "hexane"], table).flash(T=320.0, VF=0.0, zs=[1.0, 0.0])
    assert state.P == pytest.approx(VaporPressure(CASRN="67-63-0")(320.0), rel=1e-9)


@pytest.mark.parametrize(
    ("module", "name"),
    [
        ("evaluation.refinement", "refine"),
        ("properties.flashing", "flasher"),
        ("export.binary_fit", "fit_binaries"),
        ("activity.thermo_defaults", "use_table"),
        ("workflows.flashing", "flasher"),
        ("workflows.binary_models", "BinaryParameters"),
        ("workflows.crystallization", "Crystallization"),
        ("workflows.flash_report", "FlashReport"),
        ("workflows.screening", "Screening"),
        ("workflows.solubilities", "Solubility"),
        ("workflows.support", "Support"),
    ],
)
def test_a_moved_module_answers_to_its_former_name(module, name):
    assert getattr(import_module(f"mcm_unifac_plugin.{module}"), name) is getattr(mcm, name)


def test_a_module_of_a_moved_package_is_loaded_once():
    former, present = (f"mcm_unifac_plugin.activity.{package}.network" for package in ("learned", "from_network"))
    assert import_module(former) is import_module(present)
