import pytest

import mcm_unifac_plugin as mcm
from mcm_unifac_plugin.components.reactions import reaction_between

REACTING = [
    ("formaldehyde", "water"), ("formaldehyde", "methanol"), ("hydrogen chloride", "water"),
    ("sulfuric acid", "ethanol"), ("nitric acid", "water"), ("methanesulfonic acid", "water"),
    ("trifluoroacetic acid", "water"), ("acetic acid", "triethylamine"), ("formic acid", "pyridine"),
    ("acetic acid", "ammonia"), ("acetic anhydride", "water"), ("maleic anhydride", "1-butanol"),
    ("phthalic anhydride", "methanol"), ("acetyl chloride", "ethanol"), ("thionyl chloride", "water"),
    ("phenyl isocyanate", "methanol"), ("carbon dioxide", "monoethanolamine"), ("hydrogen sulfide", "MDEA"),
    ("sulfur dioxide", "triethylamine"), ("acetic anhydride", "aniline"),
]  # fmt: skip
INERT = [
    ("acetic acid", "water"), ("acetic acid", "ethanol"), ("acetic acid", "DMF"), ("acetic acid", "acetonitrile"),
    ("acetic acid", "nitromethane"), ("acetic acid", "NMP"), ("acetic acid", "pyrrole"), ("carbon dioxide", "water"),
    ("carbon dioxide", "NMP"), ("acetic anhydride", "acetic acid"), ("chloroform", "water"), ("DMC", "methanol"),
    ("hydrogen chloride", "benzene"), ("triethylamine", "water"), ("tributyl phosphate", "water"),
    ("sulfolane", "water"), ("acetone", "water"), ("acetic acid", "perfluorotributylamine"),
]  # fmt: skip


@pytest.mark.parametrize("pair", REACTING + INERT, ids=" + ".join)
def test_the_rules_know_which_pairs_react(pair):
    first, second = map(mcm.component, pair)
    assert bool(reaction_between(first, second)) == bool(reaction_between(second, first)) == (pair in REACTING)


@pytest.mark.parametrize(
    "call",
    [
        lambda pair, _: mcm.flasher(pair),
        lambda pair, _: mcm.predict(pair, 300.0, [0.5, 0.5]),
        lambda pair, _: mcm.diagram("gamma", pair),
        lambda pair, out: mcm.export_table("mod-unifac-2.0", out, components=pair),
    ],
)
def test_every_way_to_a_number_warns(call, tmp_path):
    with pytest.warns(mcm.ReactionWarning, match="acetic anhydride and water react"):
        call(["acetic anhydride", "water"], tmp_path / "out")


def test_support_names_the_reaction():
    assert mcm.support(["acetic acid", "triethylamine", "toluene"]).pairs.reaction.tolist() == ["form a salt", "", ""]


def test_a_solvent_that_reacts_has_an_obstacle():
    found = mcm.screen(["acetic acid", "water"], ["aniline", "ethyl acetate"], process="extraction").candidates
    assert dict(zip(found.solvent, found.obstacle, strict=True)) == {
        "ethyl acetate": "",
        "aniline": "reacts with acetic acid",
    }
