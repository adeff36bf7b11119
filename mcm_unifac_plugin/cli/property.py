"""The property command: γ∞, Henry's constants and diffusion coefficients."""

from dataclasses import asdict
from math import exp
from pathlib import Path
from typing import Annotated, Any

import typer

import mcm_unifac_plugin as mcm
from mcm_unifac_plugin.cli.arguments import (
    CommandWithFractions,
    Components,
    Force,
    Jobs,
    Json,
    Measured,
    Out,
    Seed,
    SkipTuning,
    SolventMasses,
    SolventMoles,
    Steps,
    TableName,
    given,
    parse_components,
    parse_solvents,
    temperature_option,
)
from mcm_unifac_plugin.cli.data_options import DataOptions, with_data_options
from mcm_unifac_plugin.cli.printing import print_data_report, print_frame, print_json, print_table, say
from mcm_unifac_plugin.errors import InputError, quietly
from mcm_unifac_plugin.tables.catalogue import DEFAULT_MODEL

app = typer.Typer(
    no_args_is_help=True,
    help="γ∞, Henry's constants and diffusion coefficients.\n\nExample: mcm-unifac property predict henry CO2 water",
)
_NAMES = "gamma-inf, henry or diffusion"
Name = Annotated[str, typer.Argument(help=f"{_NAMES}.")]
Profiles = Annotated[Path | None, typer.Option(help="σ-profiles: the VT-2005 folder, .sigma files, or a table.")]
At = Annotated[float | None, temperature_option("--at", "The one temperature of the model; 298.15 K by default.")]
OverT = Annotated[bool, typer.Option("--over-T", help="Train on all temperatures.")]
Rank = Annotated[int | None, typer.Option(help="The length K of the feature vectors.")]
Threshold = Annotated[float | None, typer.Option(help="The least similarity for imputation; 0.93 by default.")]


def _settings(at: float | None, over_T: bool, **others: Any) -> dict[str, Any]:
    if over_T and at is not None:
        raise InputError("Give --at or --over-T, not both.")
    return given(T=at, **others) | ({"T": None} if over_T else {})


def _print_scores(result: "mcm.PropertyEvaluation", as_json: bool) -> None:
    if as_json:
        print_json(result.to_json())
        return
    print_data_report(result.data)
    print_frame(result.scores, "Mean absolute error of the logarithm, on unseen systems", 3)
    say("\n".join(result.notes))


@app.command(cls=CommandWithFractions)
def predict(
    model: Annotated[str, typer.Argument(help=f"{_NAMES}, or a trained model's folder.")],
    solute: str,
    solvents: Annotated[list[str], typer.Argument(help="The solvent. For diffusion, several with --xs or --ws.")],
    T: Annotated[float | None, temperature_option("--T", "Temperature; 298.15 K by default.")] = None,
    xs: SolventMoles = None,
    ws: SolventMasses = None,
    as_json: Json = False,
) -> None:
    """A solute at infinite dilution in a solvent. For diffusion, four correlations follow the model.

    Example: mcm-unifac property predict henry methane ethanol --T 40C
    """
    solvent, *others = parse_solvents(solvents, xs, ws)
    if others:
        raise InputError("Name one solvent, or give the composition of a mixed one with --xs or --ws.")
    if model == "diffusion":
        _print_diffusion(solute, solvent, 298.15 if T is None else T, as_json)
        return
    loaded = mcm.load_property(model)
    result = loaded.predict(solute, solvent, T)
    quantity = loaded.quantity
    if as_json:
        coefficients = None if isinstance(solvent, dict) else loaded.coefficients(solute, solvent)
        print_json(asdict(result) | {"unit": quantity.unit, "ABC": coefficients})
        return
    header = [f"{quantity.symbol} / {quantity.unit or 1}", "std of ln", "R d ln/d(1/T) / J/mol"]
    print_table(
        header,
        [[result.value, result.ln_std, result.enthalpy]],
        f"{result.solute} in {result.solvent} at {result.T:g} K",
        4,
    )


def _print_diffusion(solute: str, solvent: Any, T: float, as_json: bool) -> None:
    values = mcm.diffusion_estimates(solute, solvent, T)
    with quietly():
        ours = mcm.load_property("diffusion").predict(solute, solvent, T) if "model" in values else None
    if as_json:
        facts = {"ln_std": ours.ln_std, "extrapolated": ours.extrapolated} if ours else {}
        print_json({"T": T, "unit": "m²/s", "values": values} | facts)
        return
    title = f"{ours.solute} in {ours.solvent}" if ours else solute
    print_table(["method", "D∞ / m²/s"], values.items(), f"{title} at {T:g} K", 3)
    if ours:
        low, high = (ours.value * exp(deviations * ours.ln_std) for deviations in (-1.645, 1.645))
        say(f"The model's 90 % interval is {low:.3g} to {high:.3g} m²/s.")


@app.command(cls=CommandWithFractions)
def binary_diffusion(
    components: Components,
    xs: Annotated[
        list[float] | None, typer.Option("--xs", help="The two mole fractions; by default a range of them.")
    ] = None,
    T: Annotated[float, temperature_option("--T", "Temperature.")] = 298.15,
    limits: Annotated[
        tuple[float, float] | None, typer.Option(metavar="D12 D21", help="Your own dilute limits, in m²/s.")
    ] = None,
    model: Annotated[str, typer.Option(help="A trained model's folder, for the limits.")] = "diffusion",
    table: TableName = DEFAULT_MODEL,
    as_json: Json = False,
) -> None:
    """Fick's and Maxwell and Stefan's diffusion coefficient of a binary liquid.

    Example: mcm-unifac property binary-diffusion acetone water --xs 0.3 0.7 --T 25C
    """
    rows: Any = xs or [[tenths / 10, 1 - tenths / 10] for tenths in range(11)]
    result = mcm.binary_diffusion(parse_components(components), T, rows, table, limits=limits, model=model)
    frame = result.to_frame()
    if as_json:
        print_json({"components": result.components, "T": T, "unit": "m²/s", "rows": frame.to_dict("records")})
        return
    headers = {"fick": "Fick", "maxwell_stefan": "Maxwell-Stefan", "thermodynamic_factor": "Γ", "ln_std": "std of ln"}
    print_frame(frame.rename(columns=headers), f"{' + '.join(result.components)} at {T:g} K, in m²/s", 3)


@app.command()
@with_data_options
def train(
    options: DataOptions,
    name: Name,
    data: Measured,
    out: Out,
    method: Annotated[str | None, typer.Option(help="Such as process, mcm-data, mcm-hybrid, whisky, boosting.")] = None,
    at: At = None,
    over_T: OverT = False,
    profiles: Profiles = None,
    threshold: Threshold = None,
    rank: Rank = None,
    steps: Steps = None,
    seed: Seed = None,
    folds: Annotated[int | None, typer.Option(help="Also cross-validate by system, and record the scores.")] = None,
    skip_tuning_systems: SkipTuning = False,
    jobs: Jobs = 1,
    force: Force = False,
    as_json: Json = False,
) -> None:
    """Complete a property's matrix from measurements.

    Example: mcm-unifac property train diffusion --data diffusion.csv --out my-model
    """
    settings = _settings(at, over_T, profiles=profiles, threshold=threshold, rank=rank, steps=steps, seed=seed)
    measurements = options.read(data)
    settings = settings | {"limits": options.limits, "progress": True}
    model = mcm.train_property(name, measurements, out, method, overwrite=force, **settings)
    if folds is not None:
        study = mcm.cross_validate_property(
            name, measurements, method, folds, skip_tuning_systems=skip_tuning_systems, jobs=jobs, **settings
        )
        model = study.recorded_in(model)
        model.save(out, overwrite=True)
    if as_json:
        print_json({"path": out, **model.provenance})
        return
    print_data_report(model.provenance["data"])
    say(f"Wrote {str(model).strip('<>')} to {out}.")


@app.command()
@with_data_options
def evaluate(
    options: DataOptions,
    subject: Annotated[str, typer.Argument(help=f"{_NAMES}, or a trained model's folder.")],
    data: Measured,
    method: Annotated[list[str] | None, typer.Option(help="Cross-validate this method; may be repeated.")] = None,
    folds: Annotated[int | None, typer.Option(help="Cross-validate with this many trainings; 5 by default.")] = None,
    shipped: Annotated[
        bool, typer.Option("--shipped", help="Score the shipped diffusion model, and do not cross-validate.")
    ] = False,
    at: At = None,
    over_T: OverT = False,
    profiles: Profiles = None,
    threshold: Threshold = None,
    rank: Rank = None,
    seed: Seed = None,
    skip_tuning_systems: SkipTuning = False,
    jobs: Jobs = 1,
    as_json: Json = False,
) -> None:
    """Score a model on measurements that it has not seen, or cross-validate methods, beside physical models.

    Example: mcm-unifac property evaluate henry --data henry.csv --method mcm-data --method mcm-hybrid
    """
    settings = _settings(at, over_T, profiles=profiles, threshold=threshold, rank=rank, seed=seed)
    has_folds = bool(method or folds is not None or settings or skip_tuning_systems)
    if shipped and has_folds:
        raise InputError("--shipped scores the model as it is, so it takes no method, folds or settings.")
    if has_folds or (subject == "diffusion" and not shipped):
        result = mcm.cross_validate_property(
            subject, options.read(data), method, 5 if folds is None else folds, skip_tuning_systems=skip_tuning_systems,
            jobs=jobs, limits=options.limits, progress=True, **settings,
        )  # fmt: skip
    else:
        result = mcm.evaluate_property(subject, options.read(data), options.limits)
    _print_scores(result, as_json)


@app.command()
def similar(
    profiles: Annotated[Path, typer.Option(help="σ-profiles: the VT-2005 folder, .sigma files, or a table.")],
    component: Annotated[str | None, typer.Argument(help="List the components most like this one.")] = None,
    data: Annotated[list[Path] | None, typer.Option(help="Show accuracy against scope on these γ∞ at 298 K.")] = None,
    top: Annotated[int, typer.Option(min=1, help="How many components to list.")] = 10,
    w_sigma: Annotated[float, typer.Option(help="The weight of the profiles' overlap against that of size.")] = 0.6,
    w_p: Annotated[float, typer.Option(help="The power that stresses polar parts.")] = 2.0,
    as_json: Json = False,
) -> None:
    """The most similar components by σ-profile, or how the similarity threshold trades accuracy for scope.

    Example: mcm-unifac property similar ethanol --profiles VT2005/
    """
    if (component is None) == (not data):
        raise InputError("Name a component, or give --data for the curve of accuracy against scope.")
    loaded = mcm.load_profiles(profiles, w_sigma, w_p)
    frame = loaded.most_similar(component, top) if component else mcm.accuracy_against_scope(list(data or ()), loaded)
    if as_json:
        print_json(frame.to_dict("records"))
    else:
        print_frame(frame, digits=3)
