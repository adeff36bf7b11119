"""The words of a title that cannot change what its table's numbers mean.

Any word that is not listed here, and that was not acted on, is quoted to the user. So this list errs by being short.
"""

import re

_WORDS = """
a an the of for in at on and or as to from by is are was were its their this these where here versus vs between over
both all each function
table tab figure fig sheet page continued cont supplementary supporting information appendix list
data dataset value values result results point points measurement measurements measured experimental exp expt exptl
observed determined obtained reported work study our own lab laboratory raw synthetic summary note notes
system systems mixture mixtures binary ternary pure component components compound compounds substance substances
solute solutes solvent solvents solid solution solutions saturated several various different selected organic
phase phases liquid liquids vapor vapour equilibrium equilibria vle lle sle vlle tie line lines tieline tielines
isobaric isothermal isobar isobars isotherm isotherms bubble boiling constant total atmospheric txy pxy
temperature temperatures pressure pressures composition compositions mole molar fraction fractions
solubility solubilities excess enthalpy enthalpies heat heats mixing activity coefficient coefficients limiting
infinite dilution henry henrys s law constants diffusion azeotrope azeotropes azeotropic
standard uncertainty uncertainties relative combined expanded level confidence deviation deviations purity purities
t p x y he γ gamma inf ln
"""
_PLAIN = frozenset(_WORDS.split())
# The database of substances has some of these as trade names.
_LABELS = frozenset({"mean", "sum", "run", "sample", "unit", "feed", "top", "test", "series", "set", "batch"})


def is_plain_word(word: str) -> bool:
    word = word.casefold()
    return word in _PLAIN or word in _LABELS or bool(re.fullmatch(r"[xyγ][123]", word))
