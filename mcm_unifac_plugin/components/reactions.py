"""Pairs that react or ionise, by structural rules. No model here holds for them: it sees only what was mixed."""

from collections.abc import Sequence
from functools import lru_cache
from itertools import combinations

from mcm_unifac_plugin.components.identity import Component
from mcm_unifac_plugin.components.structure import has_pattern
from mcm_unifac_plugin.errors import ReactionWarning, warn

# Nitrogen that is no amide, nitro group, or the like, and is not disarmed by fluorine next to it.
_BASIC = "NX3;!$(N[C,S,P]=[O,S]);!$(N~[O,F]);!$(NC#N);!$(NC(F)F);!$(N=*)"
_CLASSES = {
    "water": "[OH2]",
    "alcohol": "[OX2H][CX4]",
    "phenol": "[OX2H]c",
    "amine": f"[$([{_BASIC};!$(Na)]),$([NX2]=C[NX3])]",
    "weak base": f"[$([{_BASIC}]a),$([nX2;!$(n:[o,s]);!$(n:c[F,Cl,Br])])]",
    "NH": f"[{_BASIC};!H0]",
    "NH2": f"[{_BASIC};H2,H3]",
    "strong acid": "[$([F,Cl,Br,I;H1]),$([OH][SX4](=O)=O),$([OH][NX3](~O)~O),$([OH][Cl](~O)~O),$([OH][PX4](=O)([OH])),"
    "$([OH]C(=O)C([F,Cl])([F,Cl])[F,Cl,$(C(F)F)]),$([SX3](=O)(=O)=O)]",
    "acid": "[CX3](=O)[OX2H]",
    "formaldehyde": "[$([CH2]=O),$(O=[CH]C(Cl)(Cl)Cl),$(O=C(C(F)(F)F)C(F)(F)F),$(O=[CH][CH]=O)]",
    "aldehyde": "[CX3H](=O)[#6]",
    "acylating": "[$([#6X3](=O)[#8X2][#6X3]=O),$([CX3](=O)[F,Cl,Br,I]),$([S,P,Si,B][Cl,Br]),$([NX2]=C=O),$(C=C=O)]",
    "epoxide": "C1OC1",
    "sour gas": "[$(C(=[OX1,SX1])=[OX1,SX1]),$([SH2]),$([SX2](=O)=O),$([CH]#N)]",
}
_RULES = [
    ("ionise", {"strong acid"}, {"water", "alcohol"}),
    ("form a salt", {"strong acid", "acid"}, {"amine", "weak base"}),
    ("form a salt", {"sour gas"}, {"amine"}),
    ("form hydrates, hemiacetals or the like", {"formaldehyde"}, {"water", "alcohol", "NH"}),
    ("react", {"acylating"}, {"water", "alcohol", "phenol", "NH"}),
    ("react", {"aldehyde"}, {"NH2"}),
    ("react", {"epoxide"}, {"NH", "strong acid"}),
]
# Every rule needs a double bond, nitrogen or a halogen. Looking for them in the SMILES spares the import of RDKit.
_SIGNS = frozenset("=NnFlrI")
# More components than these are a table and no mixture.
_MOST_COMPONENTS, _MOST_NAMED = 30, 5


@lru_cache(maxsize=8192)
def _classes(substance: Component) -> frozenset[str]:
    molecule = substance.molecule()
    return frozenset(name for name, smarts in _CLASSES.items() if molecule and has_pattern(molecule, smarts))


def reaction_between(first: Component, second: Component) -> str:
    """What the two do, such as "form a salt"; or nothing."""
    if not _SIGNS.intersection(f"{first.smiles}{second.smiles}"):
        return ""
    one = _classes(first)
    other = _classes(second) if one else one
    for verb, left, right in _RULES if first.key != second.key else ():
        if (one & left and other & right) or (other & left and one & right):
            return verb
    return ""


def warn_of_reactions(substances: Sequence[Component]) -> list[str]:
    """Returns the warning, if there is one."""
    pairs = combinations(substances, 2) if len(substances) <= _MOST_COMPONENTS else ()
    found = [
        f"{first.name} and {second.name} {verb}" for first, second in pairs if (verb := reaction_between(first, second))
    ]
    if not found:
        return []
    more = f", and {len(found) - _MOST_NAMED} more pairs react" if len(found) > _MOST_NAMED else ""
    message = f"{'; '.join(found[:_MOST_NAMED])}{more}. These models know no chemistry, so the result may be far off."
    warn(message, ReactionWarning)
    return [message]
