"""The trainable models and their hyperparameters, with the papers' values as defaults."""

from dataclasses import dataclass, fields, replace
from math import isfinite
from numbers import Integral, Real
from typing import Any, ClassVar, TypeAlias

from mcm_unifac_plugin.components.schemes import SCHEMES, Scheme
from mcm_unifac_plugin.errors import InputError, unknown_choice


@dataclass(frozen=True)
class Recipe:
    """All that decides a mean-field fit, apart from the data.

    Attributes
    ----------
    form
        "asymmetric": a_mn = θ_m·β_n. "symmetric": U_mn = θ_m·β_n + θ_n·β_m and a_mn = U_mn − U_nn.
        "free" and "free-symmetric" give each measured pair its own a or U; they predict nothing.
    rank
        The length K of θ and β.
    likelihood_scale
        λ of the Cauchy likelihood, for ln γ and for hE in kJ/mol.
    energy_scale, slope_scale
        What a dot product of 1 means for a (in K) and for b. A slope scale of 0 leaves b out, and hE too.
    system_weighting
        A system's n points of one property each weigh n to the minus this power. The papers use 0.
    """

    model: str
    scheme: str
    form: str
    rank: int
    likelihood_scale: float
    energy_scale: float
    slope_scale: float = 0.0
    prior_std: float = 1.0
    learning_rate: float = 0.15
    steps: int = 1500
    system_weighting: float = 0.0
    seed: int = 0

    def __post_init__(self) -> None:
        _check_whole_numbers(self, rank=1, steps=1, seed=0)
        may_be_zero = ("slope_scale", "system_weighting")
        for name in ("likelihood_scale", "energy_scale", "prior_std", "learning_rate", *may_be_zero):
            value = getattr(self, name)
            if not (
                isinstance(value, Real)
                and isfinite(value)
                and (float(value) > 0 or (value == 0 and name in may_be_zero))
            ):
                raise InputError(f"{name} must be a positive number, not {value!r}.")
            object.__setattr__(self, name, float(value))
        if self.slope_scale and self.scheme != "dortmund":
            raise InputError(f"{self.model} has no b coefficients, so it takes no slope_scale.")

    @property
    def is_direct_fit(self) -> bool:
        """Whether pairs are fitted one by one. Such a baseline takes the posterior's mode."""
        return self.form.startswith("free")

    @property
    def group_scheme(self) -> Scheme | None:
        """None for UNIQUAC."""
        return SCHEMES.get(self.scheme)


@dataclass(frozen=True)
class RefinedRecipe:
    """A fit that starts from the published table and takes every kind of data.

    Attributes
    ----------
    steps
        Gauss-Newton iterations of a UNIFAC fit.
    seed
        Draws the synthetic systems that steady a UNIFAC fit, and seeds the teacher.
    """

    model: str
    scheme: str
    steps: int = 30
    seed: int = 0
    is_direct_fit: ClassVar[bool] = False

    def __post_init__(self) -> None:
        _check_whole_numbers(self, steps=1, seed=0)

    @property
    def group_scheme(self) -> Scheme | None:
        """None for UNIQUAC."""
        return SCHEMES.get(self.scheme)


@dataclass(frozen=True)
class AssociationRecipe:
    """A network for the parameters of UNIQUAC with association, and then a fit of each measured pair.

    Attributes
    ----------
    rank
        The length of a molecule's feature vector.
    """

    model: str = "mcm-uniquac-assoc"
    scheme: str = "association"
    rank: int = 80
    learning_rate: float = 3e-3
    steps: int = 6000
    seed: int = 0
    is_direct_fit: ClassVar[bool] = False
    group_scheme: ClassVar[None] = None

    def __post_init__(self) -> None:
        _check_whole_numbers(self, rank=1, steps=1, seed=0)
        if not (isinstance(self.learning_rate, Real) and 0 < float(self.learning_rate) < 1):
            raise InputError(f"learning_rate must lie between 0 and 1, not {self.learning_rate!r}.")


AnyRecipe: TypeAlias = Recipe | RefinedRecipe | AssociationRecipe


def _check_whole_numbers(recipe: AnyRecipe, **lowest: int) -> None:
    for name, bound in lowest.items():
        value = getattr(recipe, name)
        if not isinstance(value, Integral) or value < bound:
            raise InputError(f"{name} must be a whole number of at least {bound}, not {value!r}.")
        object.__setattr__(recipe, name, int(value))


# The 2022 paper's 1000 J/mol, in K.
_KILOJOULE = 120.272
RECIPES = {
    recipe.model: recipe
    for recipe in (
        Recipe("unifac-2.0", "original", "asymmetric", 8, 0.4, 100.0),
        Recipe("unifac-2.0-sym", "original", "symmetric", 8, 0.4, 100.0),
        Recipe("unifac-1.1", "original", "symmetric", 3, 0.2, _KILOJOULE),
        Recipe("mod-unifac-2.0", "dortmund", "asymmetric", 8, 0.4, 100.0, slope_scale=0.1),
        Recipe("mcm-uniquac", "uniquac", "symmetric", 3, 0.2, _KILOJOULE, steps=700),
        Recipe("mcm-uniquac-du", "uniquac", "asymmetric", 3, 0.2, _KILOJOULE, steps=700),
        Recipe("uniquac-u", "uniquac", "free-symmetric", 1, 0.2, _KILOJOULE, prior_std=5.0),
        Recipe("uniquac-du", "uniquac", "free", 1, 0.2, _KILOJOULE, prior_std=5.0),
    )
}
REFINED_RECIPES = {
    model: RefinedRecipe(model, scheme)
    for model, scheme in (
        ("unifac-2.0-refined", "original"),
        ("mod-unifac-2.0-refined", "dortmund"),
        ("mcm-uniquac-refined", "uniquac"),
    )
}
_ALL: dict[str, AnyRecipe] = {AssociationRecipe.model: AssociationRecipe(), **RECIPES, **REFINED_RECIPES}
MODELS = tuple(_ALL)


def recipe_for(model: str, **settings: Any) -> AnyRecipe:
    """A model's default recipe, with some settings changed."""
    default = _ALL.get(model)
    if default is None:
        raise InputError(unknown_choice("model", model, MODELS))
    known = [entry.name for entry in fields(default) if entry.name not in ("model", "scheme", "form")]
    for name in settings.keys() - set(known):
        raise InputError(f"{model} has no setting {name!r}. It has: {', '.join(known)}.")
    return replace(default, **settings)
