"""Forecast the end of each project from its beginning: python benchmarks/backtest.py LOGS [--exports EXPORTS]

Each log is cut at the week in which 40, 50, 60, 70 and 80% of its debugging hours are reached. From the part
before, each method forecasts

- the errors found in the later weeks that have debugging hours, given their modules and hours;
- the building hours left, given the modules left.

The miss is the larger of forecast / actual and its inverse, with forecasts floored at 0.5. Cases with nothing
left are dropped. Misses are averaged geometrically, and their intervals come from resampling whole logs.
"""

import argparse
import itertools
import warnings
from collections.abc import Iterator
from datetime import date, timedelta
from pathlib import Path

import numpy as np
import pandas as pd

import swdev_lib as sw
from swdev_team.calibration import pace, steady_account
from swdev_team.calibration.goel_okumoto import NoEstimateError
from swdev_team.calibration.log_arrays import Periods

CUTS = (0.4, 0.5, 0.6, 0.7, 0.8)
MANY_ERRORS = 200


def cuts(log: pd.DataFrame) -> Iterator[tuple[pd.DataFrame, pd.DataFrame]]:
    """The past and the future at each cut."""
    for share in CUTS:
        cut = int(np.searchsorted(log["debug_effort"].cumsum(), share * log["debug_effort"].sum())) + 1
        yield log.iloc[:cut], log.iloc[cut:]


def errors_case(fit: sw.Fit, past: pd.DataFrame, future: pd.DataFrame) -> dict[str, float]:
    """The errors found after the cut, and each method's forecast."""
    debugged = past[past["debug_effort"] > 0]
    spent, coming = past["debug_effort"].sum(), future["debug_effort"].sum()
    constant = debugged["errors_found"].sum() / spent * coming
    try:
        curve = sw.fit_goel_okumoto(debugged)
        goel_okumoto = curve.found(spent + coming) - curve.found(spent)
    except NoEstimateError:
        goel_okumoto = constant  # the limit that its likelihood tends to
    forecast = fit.forecast(future)
    return {
        "actual": future["errors_found"][future["debug_effort"] > 0].sum(),
        "fit": forecast.median,
        "low": forecast.low,
        "high": forecast.high,
        "a constant rate": constant,
        "Goel-Okumoto": goel_okumoto,
        "the paper's model alone": sw.fit(past, draws=500, drift=False).forecast(future).median,
    }


def building_case(fit: sw.Fit, past: pd.DataFrame, future: pd.DataFrame) -> dict[str, float]:
    """The building effort after the cut, and each method's forecast."""
    left = future["modules_built"].sum()
    outlook = fit.plan(fit.state.n + left, fit.state.t + Periods.of(future, ()).spent)
    median, low, high = np.subtract(outlook.least_effort, fit.state.t)
    return {
        "actual": future["build_effort"].sum() if left else 0,
        "fit": median,
        "low": low,
        "high": high,
        "the mean pace": past["build_effort"].sum() / past["modules_built"].sum() * left,
        "does not fit": outlook.chance_feasible < 0.5,
    }


def log_miss(forecast: pd.Series, actual: pd.Series) -> pd.Series:
    return abs(np.log(forecast.clip(lower=0.5) / actual))


def resampled(values: pd.Series, logs: pd.Series) -> str:
    """The geometric mean, with a 95% interval from resampling the logs."""
    sums, counts = values.groupby(logs).sum().to_numpy(), values.groupby(logs).size().to_numpy()
    chosen = np.random.default_rng(0).integers(len(sums), size=(5000, len(sums)))
    low, high = np.exp(np.quantile(sums[chosen].sum(axis=1) / counts[chosen].sum(axis=1), [0.025, 0.975]))
    return f"{np.exp(values.mean()):.2f} ({low:.2f} to {high:.2f})"


def summarise(title: str, cases: pd.DataFrame) -> None:
    """Each method's miss and bias, paired against the fit's, and how the fit's intervals fared."""
    cases = cases[cases["actual"] > 0]
    print(f"\n{title}: {len(cases)} cases from {cases['log'].nunique()} logs")
    if cases.empty:
        return
    own = log_miss(cases["fit"], cases["actual"])
    for method in cases.columns.difference(["log", "actual", "low", "high", "does not fit"], sort=False):
        miss = log_miss(cases[method], cases["actual"])
        bias = np.exp(np.log(cases[method].clip(lower=0.5) / cases["actual"]).mean())
        paired = "" if method == "fit" else f"  the fit's over this: {resampled(own - miss, cases['log'])}"
        print(f"  {method:<24} miss {resampled(miss, cases['log'])}  bias {bias:.2f}{paired}")
    held = cases["actual"].between(cases["low"], cases["high"]).mean()
    span = (cases["high"] / cases["low"].clip(lower=0.5)).median()
    print(f"  The 90% intervals hold {held:.0%}, at a median span of {span:.1f}.")
    if "does not fit" in cases:
        print(
            "  Given the effort that was really spent, "
            f"it does not fit in {cases['does not fit'].mean():.1%}."
        )


def cross_validate(title: str, misses: dict[tuple, pd.Series], logs: pd.Series) -> None:
    """Choose the constants on all the logs but one, and score them on that one."""
    table = pd.DataFrame(misses)
    held_out = [table[logs == log][table[logs != log].mean().idxmin()] for log in logs.unique()]
    print(
        f"  {title}: {np.exp(pd.concat(held_out).mean()):.2f} held out; best on all: "
        f"{np.array(table.mean().idxmin())}"
    )


def choose_constants(logs: dict[str, pd.DataFrame]) -> None:
    """The three constants that move the median forecasts."""
    cases = [(name, *cut) for name, log in logs.items() for cut in cuts(log)]
    names = pd.Series([name for name, _, _ in cases])
    sums = {side: pd.DataFrame([case[side].sum() for case in cases]) for side in (1, 2)}
    past, future = sums[1], sums[2]
    found = pd.Series([later["errors_found"][later["debug_effort"] > 0].sum() for _, _, later in cases])
    print(
        f"\nIn use: {steady_account.EXTRA_ERRORS} extra errors, a decline of {steady_account.DECLINE}, "
        f"a memory of {pace.MEMORY:.2f}"
    )

    misses = {}
    for extra, decline in itertools.product((0, 2, 4, 6, 8), (1, 0.95, 0.9, 0.85, 0.8, 0.75)):
        forecast = decline * (past["errors_found"] + extra) * future["debug_effort"] / past["debug_effort"]
        misses[extra, decline] = log_miss(forecast[found > 0], found[found > 0])
    cross_validate("errors, by (extra errors, decline)", misses, names[found > 0])

    misses = {}
    under_way = [before.get("modules_open", 0 * before["modules_built"]).to_numpy() for _, before, _ in cases]
    left = future["modules_built"] - pace.OPEN_SHARE * np.array([counts[-1] for counts in under_way])
    usable = (future["modules_built"] > 0) & (future["build_effort"] > 0) & (past["modules_built"] > 0)
    for memory in (1, 0.5, 0.33, 0.25, 0.17, 0.12, 0.08, 0.05):
        paces = [
            pace.recent(Periods.of(before, ()), counts, memory)
            for (_, before, _), counts in zip(cases, under_way, strict=True)
        ]
        misses[(memory,)] = log_miss((left * paces)[usable], future["build_effort"][usable])
    cross_validate("building, by (memory)", misses, names[usable])


def from_logs(logs: dict[str, pd.DataFrame]) -> None:
    errors, building = [], []
    for name, log in logs.items():
        for past, future in cuts(log):
            try:
                fit = sw.fit(past)
            except ValueError as error:
                print(f"Left out a cut of {name}: {error}")
                continue
            errors.append({"log": name, **errors_case(fit, past, future)})
            building.append({"log": name, **building_case(fit, past, future)})
    table = pd.DataFrame(errors)
    large = [name for name, log in logs.items() if log["errors_found"].sum() >= MANY_ERRORS]
    summarise("Errors found", table)
    summarise(f"Errors found, in logs with {MANY_ERRORS} or more", table[table["log"].isin(large)])
    summarise("Building left", pd.DataFrame(building))


def from_exports(paths: list[Path]) -> None:
    """The same cuts of tracker exports, each read as it stood on the Sunday of that week."""
    building = []
    for path in paths:
        for past, future in cuts(sw.read_tracker(path).log):
            sunday = date.fromisoformat(past.attrs["dates"][len(past) - 1]) + timedelta(days=6)
            fit = sw.fit(sw.read_tracker(path, as_of=sunday))
            building.append({"log": path.stem, **building_case(fit, past, future)})
    summarise("Building left, from exports with their estimates", pd.DataFrame(building))


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("logs", type=Path, metavar="LOGS", help="a folder of weekly logs")
    parser.add_argument("--exports", type=Path, nargs="+", default=[], help="tracker exports with estimates")
    args = parser.parse_args()
    warnings.simplefilter("ignore", UserWarning)  # what the readers and Goel-Okumoto say of each file
    logs = {path.stem: sw.read_log(path) for path in sorted(args.logs.glob("*.csv"))}
    if not logs:
        parser.error(f"{args.logs} has no CSV files")
    from_logs(logs)
    choose_constants(logs)
    if args.exports:
        from_exports(args.exports)


if __name__ == "__main__":
    main()
