"""Separations in industrial use, from memory. The solvent in use must have no obstacle, and rank near the top.

The scores' weights were chosen with the TUNED half in view. The HELD_OUT half was first run after that.
"""

import pytest

import mcm_unifac_plugin as mcm

COMMON_SOLVENTS = """
water; methanol; ethanol; 2-propanol; 1-butanol; 2-butanol; 1-pentanol; 1-octanol; ethylene glycol; diethylene glycol;
glycerol; phenol; aniline; acetone; 2-butanone; MIBK; cyclohexanone; furfural; ethyl acetate; isopropyl acetate;
butyl acetate; gamma-butyrolactone; propylene carbonate; diethyl ether; diisopropyl ether; MTBE; THF; 1,4-dioxane;
anisole; acetonitrile; DMF; DMAc; NMP; N-formylmorpholine; DMSO; sulfolane; nitrobenzene; pyridine; dichloromethane;
chloroform; 1,2-dichloroethane; chlorobenzene; pentane; hexane; heptane; decane; cyclohexane; benzene; toluene; p-xylene
"""
# The pair with the retained component last, the process, and the solvent.
TUNED = [
    ("cyclohexane", "benzene", "distillation", "NMP"),
    ("methylcyclohexane", "toluene", "distillation", "phenol"),
    ("ethanol", "water", "distillation", "ethylene glycol"),
    ("acetone", "methanol", "distillation", "water"),
    ("water", "acetic acid", "extraction", "ethyl acetate"),
    ("hexane", "benzene", "extraction", "sulfolane"),
    ("2-propanol", "water", "heteroazeotropic", "cyclohexane"),
    ("2-propanol", "water", "heteroazeotropic", "diisopropyl ether"),
]
HELD_OUT = [
    ("1-butene", "1,3-butadiene", "distillation", "DMF"),
    ("2-methyl-2-butene", "isoprene", "distillation", "DMF"),
    ("o-xylene", "styrene", "distillation", "sulfolane"),
    ("THF", "water", "distillation", "ethylene glycol"),
    ("water", "phenol", "extraction", "MIBK"),
    ("water", "DMF", "extraction", "chloroform"),
    ("ethanol", "water", "heteroazeotropic", "benzene"),
    ("acetic acid", "water", "heteroazeotropic", "butyl acetate"),
]
NEAR_THE_TOP = 10


def ranking(first, second, process):
    with mcm.collected_warnings():
        return mcm.screen(
            [first, second], [name.strip() for name in COMMON_SOLVENTS.split(";")], process=process
        ).candidates


@pytest.mark.parametrize(("released", "retained", "process", "solvent"), [*TUNED, *HELD_OUT])
def test_the_solvent_in_use_is_near_the_top(released, retained, process, solvent):
    found = ranking(released, retained, process)
    (row,) = found[found.cas == mcm.component(solvent).cas].itertuples()
    assert (row.obstacle, row.retains) == ("", mcm.component(retained).name)
    assert row.Index < NEAR_THE_TOP
