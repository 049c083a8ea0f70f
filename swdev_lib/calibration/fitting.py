"""`fit`: the rates and the present state, with their uncertainty, from a log."""

import math
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import scipy

from ..core.display import Summarised
from ..core.model import BASELINE, MEANINGS, Model, State
from ..core.validation import Array, representable, whole
from . import sampler
from .accounts import KNOTS, Account, noisy, prior_odds
from .outlook import Interval, Outlook
from .pace import draw_pace
from .periods import Periods

MOST_PERIODS = 200
LABELS = {name: MEANINGS[name] for name in BASELINE.to_dict()} | {"m": "errors not yet found"}


class _Part(NamedTuple):
    """The draws that one account contributes."""

    account: Account
    z: Array
    dispersion: Array
    factor: Array


@dataclass(frozen=True, eq=False, repr=False)
class Fit(Summarised):
    """What a log says about a project.

    Attributes
    ----------
    model, state
        The present rates and state in the most central of the draws. `state.t` is the effort spent, and
        `state.m` the errors not yet found.
    intervals
        For k0 to k5 and m: the median, a 90% interval, and whether the log determines it, which means
        that the interval excludes zero and spans less than a factor of four.
    draws
        The posterior sample: k0 to k5, m, the counts' `dispersion` and the building's `pace_scatter`.
    constant_rates
        The weight of the paper's model, against the account in which rates drift.
    periods
        The log, with the median and 90% range of the errors that the fit expects in each period.
    notes
        The log's oddities, and how each was handled.
    """

    model: Model
    state: State
    intervals: pd.DataFrame
    draws: pd.DataFrame
    constant_rates: float
    periods: pd.DataFrame
    notes: tuple[str, ...]
    seed: int
    _parts: list[_Part] = field(default_factory=list)

    @property
    def undetermined(self) -> list[str]:
        """The quantities that the log cannot determine."""
        return self.intervals.index[~self.intervals["determined"]].tolist()

    def plan(self, N: float, T: float) -> Outlook:
        """The plan from here to N modules in all, within a total effort T that includes what is spent."""
        return Outlook(self.model, self.state, self.draws, N, T, self.seed)

    def forecast(self, future: Any) -> Interval:
        """The errors that will be found over `future`, the rows that follow the log, with a 90% interval.

        It needs modules_built and debug_effort, and uses build_effort if that is there.
        """
        rows, rng = (
            Periods.of(future, ("modules_built", "debug_effort")),
            np.random.default_rng([self.seed, 1]),
        )
        log = self._parts[0].account.log
        if not rows.debug_effort.any():
            return Interval(0.0, 0.0, 0.0)
        if "build_effort" not in pd.DataFrame(future):
            rows = rows._replace(build_effort=rows.modules_built * log.build_effort.sum() / self.state.n)
        both = Periods(*map(np.append, log, rows.merged(MOST_PERIODS)))
        swings = math.ceil(KNOTS * rows.spent / self.state.t)
        if swings > 100 * KNOTS:
            raise ValueError(
                "The future rows hold over a hundred times the log's effort: too far to forecast."
            )
        totals = []
        with np.errstate(all="ignore"):
            for part in self._parts:
                z = np.vstack([part.z, rng.standard_normal((swings, part.z.shape[1]))])
                found = part.factor * part.account.expected(z, both).found
                mean = found[len(log.debug_effort) :].sum(axis=0)
                totals.append(np.where(mean < 1e100, noisy(mean, part.dispersion, rng), np.inf))
        result = Interval.of(np.concatenate(totals).round())
        representable("The forecast", result.median)
        return result

    def summary(self) -> tuple[str, dict[str, str]]:
        rows = {
            f"{name}, {LABELS[name]}": f"{Interval(*row[:3])}" + ", not determined" * (not row[3])
            for name, row in zip(self.intervals.index, self.intervals.to_numpy(), strict=True)
        }
        heading = (
            f"{self.state.n:g} modules built in an effort of {self.state.t:.6g}: medians and 90% intervals"
        )
        return heading, rows | {f"note {i}": note for i, note in enumerate(self.notes, 1)}


def _oddities(log: Periods) -> list[str]:
    modules, building, debugging, errors = (column > 0 for column in log)
    kinds = {
        "errors but no debugging effort": (
            errors & ~debugging & log.started,
            "Those errors are left out of the fit.",
        ),
        "debugging or errors before the first module": (
            (errors | debugging) & ~log.started,
            "Their effort counts as spent; their errors are left out.",
        ),
        "modules but no building effort, or the reverse": (
            modules != building,
            "The pace is fitted over batches of periods.",
        ),
    }
    return [f"Periods with {what}: {rows.sum()}. {how}" for what, (rows, how) in kinds.items() if rows.any()]


def _central(draws: pd.DataFrame) -> dict[str, float]:
    """The median pace, and the draw nearest the other medians, which may not fit together themselves."""
    rest = draws[["k2", "k3", "k4", "k5", "m"]]
    nearest = ((rest.rank(pct=True) - 0.5) ** 2).sum(axis=1).round(12).argmin()
    return draws[["k0", "k1"]].median().to_dict() | rest.iloc[nearest].to_dict()


def check_fittable(log: Any) -> Periods:
    """The log's periods, or an error that says what a fit would need."""
    periods = Periods.of(log, Periods._fields)
    if np.count_nonzero(periods.modules_built) < 3 or not periods.build_effort.any():
        raise ValueError(
            "A fit needs build_effort, and modules_built in at least 3 periods. "
            "For a record of debugging alone, use fit_goel_okumoto."
        )
    merged = periods.merged(MOST_PERIODS)
    if merged.informative.sum() < 3 or not merged.errors_found[merged.informative].any():
        raise ValueError(
            "A fit needs debug_effort in at least 3 periods from the first module on, "
            "and some errors_found in them."
        )
    return periods


def fit(log: Any, seed: int = 0, draws: int = 2000, drift: bool = True) -> Fit:
    """Estimate k0 to k5 and the present state from a log that starts with the project.

    Parameters
    ----------
    log
        A table such as `read_log` returns.
    seed, draws
        For the posterior sample. The same seed gives the same fit.
    drift
        False fits the paper's model alone, with constant rates. That forecasts real projects badly.
    """
    seed, draws = whole("seed", seed, least=0), whole("draws", draws, least=100, at_most=50_000)
    periods, rng = check_fittable(log), np.random.default_rng(seed)
    notes = [*getattr(log, "attrs", {}).get("notes", []), *_oddities(periods)]
    k0, k1, pace_scatter = draw_pace(periods, draws, rng)
    if np.mean(k1 == 0) > 0.9 and np.median(pace_scatter) > 1e-6:
        notes.append(
            "Modules have been getting quicker to build, which the model cannot express. "
            "It uses the average pace, and so probably overstates the effort still needed."
        )
    spent, built = periods.spent, periods.modules_built.sum()
    if len(periods.debug_effort) > MOST_PERIODS:
        periods = periods.merged(MOST_PERIODS)
        notes.append(f"Neighbouring periods were joined, leaving {len(periods.debug_effort)}.")
    accounts = [Account(periods, drifting) for drifting in (False, True)]

    parts, columns, counts = [], [], []
    with np.errstate(all="ignore"):
        samples, evidence = zip(
            *(sampler.sample(a.log_likelihood, a.dimensions, draws, rng) for a in accounts), strict=True
        )
        odds = evidence[0] - evidence[1] + prior_odds(np.median(pace_scatter))
        weight = float(scipy.special.expit(odds)) if drift else 1.0
        for account, z, count in zip(
            accounts, samples, (round(weight * draws), draws - round(weight * draws)), strict=True
        ):
            part = _Part(account, z[:, :count], *account.nuisance(z[:, :count], rng))
            found, left, (k2, k3, k4, k5) = account.expected(part.z, periods)
            parts.append(part)
            columns.append([part.factor * k2, k3, part.factor * k4, k5, part.factor * left, part.dispersion])
            counts.append(noisy(part.factor[::4] * found[:, ::4], part.dispersion[::4], rng))
    names = [*LABELS, "dispersion", "pace_scatter"]
    sample = pd.DataFrame(
        np.vstack([k0, k1, rng.permutation(np.hstack(columns), axis=1), pace_scatter]).T, columns=names
    )
    representable("A fitted rate", sample.to_numpy())

    intervals = pd.DataFrame([Interval.of(sample[name].to_numpy()) for name in LABELS], list(LABELS))
    intervals["determined"] = intervals["high"] < 4 * intervals["low"]
    table = pd.DataFrame(periods._asdict())
    table[["median", "low", "high"]] = np.quantile(np.hstack(counts), [0.5, 0.05, 0.95], axis=1).T
    centre = _central(sample)
    state = State(spent, built, centre.pop("m"))
    return Fit(Model(**centre), state, intervals, sample, weight, table, tuple(notes), seed, parts)
