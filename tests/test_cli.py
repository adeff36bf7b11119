import json

import pytest
from typer.main import get_command

import mcm_unifac_plugin as mcm
from mcm_unifac_plugin.cli.main import app

SCRIPT = """
import sys
from thermo.unifac import UNIFAC
print(round(UNIFAC.from_subgroups(340.0, [0.4, 0.6], [{1: 1, 2: 1, 14: 1}, {16: 1}], version=1).gammas()[0], 5))
print(__name__, sys.argv[1:])
sys.exit(3)
"""


def test_gamma_takes_names_and_groups(command):
    code, out, _ = command(
        "gamma", "spirit{1:1,2:1,14:1}", "water", "--xs", 0.4, 0.6, "--T", 340, "--table", "unifac-1.0", "--json"
    )
    assert code == 0
    assert json.loads(out)["gammas"] == pytest.approx([1.38403, 1.34930], abs=1e-5)


def test_flash_prints_a_table_or_json(command):
    arguments = ("flash", "ethanol", "water", "--zs", 0.4, 0.6, "--P", 101325, "--VF", 0.5, "--table", "mod-unifac-2.0")
    assert "T = 356.800 K" in command(*arguments)[1]
    assert [phase["fraction"] for phase in json.loads(command(*arguments, "--json")[1])["phases"]] == pytest.approx(
        [0.5, 0.5]
    )


def test_tables_lists_and_describes(command):
    assert [entry["name"] for entry in json.loads(command("tables", "--json")[1])] == mcm.list_tables()
    assert "ln(tau_ij)" in command("tables", "mcm-uniquac")[1]
    assert "CY-CH2" in command("tables", "mod-unifac-2.0", "--subgroups")[1]


def test_run_swaps_the_table_and_passes_arguments_and_exit_code(command, tmp_path):
    (tmp_path / "script.py").write_text(SCRIPT)
    code, out, err = command("run", "--table", "mod-unifac-2.0", tmp_path / "script.py", "--table", "x")
    assert (code, out, err) == (3, "1.33324\n__main__ ['--table', 'x']\n", "")
    assert "did not use unifac-2.0" in command("run", "--table", "unifac-2.0", tmp_path / "script.py")[2]


def test_train_evaluate_and_export_chain(command, synthetic_folder, tmp_path):
    code, out, _ = command("train", "unifac-2.0", "--data", synthetic_folder, "--out", tmp_path / "mine", "--steps", 20)
    assert code == 0
    assert "dropped: unifac-2.0 is not trained on this property" in out
    assert "trained on systems" in command("evaluate", "--table", tmp_path / "mine", "--data", synthetic_folder)[1]
    assert command("export", "--table", tmp_path / "mine", "--out", tmp_path / "csv")[0] == 0
    assert "--force" in command("export", "--table", tmp_path / "mine", "--out", tmp_path / "csv")[2]


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("gamma ethanol water --xs -0.1 1.1", "negative"),
        ("gamma ethanol water --xs 1", "needs 2"),
        ("gamma ethanol water --xs 0.5 0.5 --T 0", "positive"),
        ("gamma ethanol nosuchthing --xs 0.5 0.5", "nosuchthing"),
        ("gamma water perfluorohexane --xs 0.5 0.5 --table unifac-1.0", "CF2"),
        ("gamma water {1:x} --xs 0.5 0.5", "groups"),
        ("gamma ethanl water --xs 0.5 0.5", "Did you mean 'ethanol'"),
        ("gamma ethanol water --xs 0.5 0.5 --table mod-unifac2", "Did you mean mod-unifac-2.0"),
        ("gamma ethanol water --xs 0.5 0.5 --T 80X", "80C"),
        ("flash ethanol water --zs 0.5 0.5 --T 300", "two of"),
        ("flash {1:2,2:4} water --zs 0.5 0.5 --T 300 --P 1e5", "vapor pressure"),
        ("train nothing --out nowhere", "no model"),
        ("train unifac-2.0 --data nowhere --out nowhere", "nowhere"),
        ("evaluate", "--data"),
        ("export --format pdf --out nowhere", "no format"),
    ],
)
def test_a_users_mistake_is_one_line_without_a_traceback(command, arguments, cause):
    code, _, err = command(*arguments.split())
    assert code == 1
    assert err.strip().startswith("Error: ")
    assert cause in err


def test_flash_and_gamma_take_uncertainty(command):
    out = command("flash", "ethanol", "toluene", "--zs", 0.4, 0.6, "--P", 101325, "--VF", 0, "--uncertainty", "--json")[
        1
    ]
    T = json.loads(out)["intervals_90"]["T"]
    assert T["low"] < T["value"] < T["high"]
    assert "std of ln gamma" in command("gamma", "ethanol", "water", "--xs", 0.4, 0.6, "--uncertainty")[1]
    assert (
        "no posterior"
        in command("gamma", "ethanol", "water", "--xs", 0.4, 0.6, "--uncertainty", "--table", "unifac-2.0")[2]
    )
    assert "OH (5) / H2O (7)" in command("support", "ethanol", "water", "--table", "mod-unifac-2.0-refined")[1]


def test_refine_prints_errors_before_and_after(command, synthetic_folder, tmp_path):
    code, out, _ = command(
        "refine", "mcm-uniquac-refined", "--data", synthetic_folder / "vle.csv", "--out", tmp_path / "mine"
    )
    assert code == 0
    assert "before" in out
    assert (
        command("flash", "ethanol", "water", "--zs", 0.4, 0.6, "--T", 350, "--VF", 0, "--table", tmp_path / "mine")[0]
        == 0
    )


def test_every_command_shows_an_example(command):
    def names(group, *path):
        for name, entry in group.commands.items():
            yield from names(entry, *path, name) if hasattr(entry, "commands") else [(*path, name)]

    for path in names(get_command(app)):
        assert f"Example: mcm-unifac {' '.join(path)}" in " ".join(command(*path, "--help")[1].split())
