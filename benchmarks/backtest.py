"""Forecast the end of each log in a folder from its beginning: python benchmarks/backtest.py FOLDER

Each method is fitted up to and including the period in which a share of the debugging effort is reached.
It then forecasts the errors found in the later periods that have debugging effort, given their modules
and effort. The miss is the larger of forecast / actual and actual / forecast.
"""

import argparse
from pathlib import Path

import numpy as np
import pandas as pd

import swdev_lib as sw
from swdev_lib.calibration.goel_okumoto import NoEstimateError

METHODS = ["fit", "goel_okumoto", "constant_rate", "paper_alone"]


def backtest(log: pd.DataFrame, share: float, seed: int = 0) -> dict[str, float]:
    """The actual errors, each method's forecast, and how the forecast of building effort fared."""
    cut = int(np.searchsorted(log["debug_effort"].cumsum(), share * log["debug_effort"].sum())) + 1
    past, future = log.iloc[:cut], log.iloc[cut:]
    debugged, actual = (
        past[past["debug_effort"] > 0],
        future["errors_found"][future["debug_effort"] > 0].sum(),
    )
    if not actual:
        raise ValueError("no errors were found after the cut")
    spent, coming = past["debug_effort"].sum(), future["debug_effort"].sum()
    constant = debugged["errors_found"].sum() / spent * coming
    try:
        curve = sw.fit_goel_okumoto(debugged)
        goel_okumoto = curve.found(spent + coming) - curve.found(spent)
    except NoEstimateError:
        goel_okumoto = constant  # the limit that its likelihood tends to
    fit = sw.fit(past, seed=seed)
    forecast = fit.forecast(future)
    needed = np.subtract(fit.plan(log["modules_built"].sum(), fit.state.t).least_effort, fit.state.t)
    building = future["build_effort"].sum()
    return {
        "actual": actual,
        "fit": forecast.median,
        "low": forecast.low,
        "high": forecast.high,
        "goel_okumoto": goel_okumoto,
        "constant_rate": constant,
        "paper_alone": sw.fit(past, seed=seed, drift=False).forecast(future).median,
        "paper_weight": fit.constant_rates,
        "building_ratio": needed[0] / building if building else 1.0,
        "building_held": needed[1] <= building <= needed[2],
    }


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("folder", type=Path)
    parser.add_argument("--share", type=float, nargs="+", default=[0.6], help="where to cut (default 0.6)")
    parser.add_argument("--seed", type=int, default=0)
    args = parser.parse_args()
    rows = {}
    for path in sorted(p for p in args.folder.glob("*") if p.suffix.lower() in (".csv", ".tsv", ".xlsx")):
        for share in args.share:
            try:
                rows[path.stem, share] = backtest(sw.read_log(path), share, args.seed)
            except ValueError as error:
                print(f"Left out {path.name} at {share:g}: {error}")
    if not rows:
        parser.error(f"{args.folder} has no log that can be back-tested")
    table = pd.DataFrame.from_dict(rows, orient="index")
    ratios = table[METHODS].div(table["actual"], axis=0)
    misses = np.maximum(ratios, 1 / ratios)
    held = table["actual"].between(table["low"], table["high"])
    print(
        table.round(2).to_string(), "\n\nMiss", misses.agg(["median", "max"]).round(3).to_string(), sep="\n"
    )
    print(
        f"\nThe fit beats Goel-Okumoto in {(misses['fit'] < misses['goel_okumoto']).sum()} of {len(table)}."
    )
    print(f"Its 90% interval holds the outcome in {held.sum()}, and spans a factor of", end=" ")
    print(f"{(table['high'] / table['low']).median():.2f} at the median.")
    print(f"The 90% interval for the building effort left holds in {table['building_held'].sum()}.")


if __name__ == "__main__":
    main()
