"""`fit`: the rates and the present state, with their uncertainty, from a log."""

import math
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
import pandas as pd
import scipy

from ..core.display import Summarised
from ..core.model import BASELINE, MEANINGS, Model, State
from ..core.validation import Array, representable, whole
from . import sampler
from .accounts import KNOTS, Account, noisy, prior_odds
from .outlook import Interval, Outlook
from .pace import Pace, draw_pace
from .periods import Log, Periods

MOST_PERIODS = 200  # longer logs have their periods joined, which keeps a fit quick
_FEWEST_PERIODS = 3  # of building, and of debugging: two for a trend, and one more for the scatter about it
_DETERMINED_WITHIN = 4  # the greatest ratio of an interval's ends at which it still says something
_FURTHEST_FORECAST = 100  # times the log's effort
_OVERFLOWING = 1e100  # an expected count beyond this is taken as infinite
_THINNING = 4  # one draw in this many is enough for the range of each period's errors
_MOSTLY = 0.9  # the share of draws with k1 = 0 that shows a team to be speeding up
_NO_SCATTER = 1e-6  # a pace this steady is constant, apart from rounding
LABELS = {name: MEANINGS[name] for name in BASELINE.to_dict()} | {"m": "errors not yet found"}


class _Part(NamedTuple):
    """The draws that one account contributes."""

    account: Account
    z: Array
    dispersion: Array
    factor: Array  # common to k2 and k4, and so to every count of errors
    quantities: pd.DataFrame  # k2 to k5, m and the dispersion, with a row for each draw
    counts: Array  # errors found in each period (rows), simulated from some of the draws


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

    def forecast(self, future: Log) -> Interval:
        """The errors that will be found over `future`, the rows that follow the log, with a 90% interval.

        It needs modules_built and debug_effort, and uses build_effort if that is there.
        """
        rows = Periods.of(future, ("modules_built", "debug_effort"))
        if not rows.debug_effort.any():
            return Interval(0.0, 0.0, 0.0)
        log = self._parts[0].account.log
        if "build_effort" not in pd.DataFrame(future):
            at_average_pace = rows.modules_built * log.build_effort.sum() / self.state.n
            rows = rows._replace(build_effort=at_average_pace)
        both = log.followed_by(rows.merged(MOST_PERIODS))
        swings = math.ceil(KNOTS * rows.spent / self.state.t)
        if swings > _FURTHEST_FORECAST * KNOTS:
            raise ValueError(
                "The future rows hold over a hundred times the log's effort: too far to forecast."
            )
        rng = np.random.default_rng([self.seed, 1])  # a stream apart from the fit's own
        totals = []
        with np.errstate(all="ignore"):
            for part in self._parts:
                future_swings = rng.standard_normal((swings, part.z.shape[1]))
                z = np.vstack([part.z, future_swings])
                found = part.factor * part.account.expected(z, both).found
                mean = found[len(log.debug_effort) :].sum(axis=0)
                totals.append(np.where(mean < _OVERFLOWING, noisy(mean, part.dispersion, rng), np.inf))
        result = Interval.of(np.concatenate(totals).round())
        representable("The forecast", result.median)
        return result

    def summary(self) -> tuple[str, dict[str, str]]:
        rows = {}
        for name, row in self.intervals.to_dict("index").items():
            text = str(Interval(median=row["median"], low=row["low"], high=row["high"]))
            if not row["determined"]:
                text += ", not determined"
            rows[f"{name}, {LABELS[name]}"] = text
        for number, note in enumerate(self.notes, 1):
            rows[f"note {number}"] = note
        heading = (
            f"{self.state.n:g} modules built in an effort of {self.state.t:.6g}: medians and 90% intervals"
        )
        return heading, rows


def _oddities(log: Periods) -> list[str]:
    """A note on each kind of period that the model cannot produce."""
    modules = log.modules_built > 0
    building = log.build_effort > 0
    debugging = log.debug_effort > 0
    errors = log.errors_found > 0
    notes = []
    if count := np.sum(errors & ~debugging & log.started):
        notes.append(
            f"Periods with errors but no debugging effort: {count}. Those errors are left out of the fit."
        )
    if count := np.sum((errors | debugging) & ~log.started):
        notes.append(
            f"Periods with debugging or errors before the first module: {count}. "
            "Their effort counts as spent; their errors are left out."
        )
    if count := np.sum(modules != building):
        notes.append(
            f"Periods with modules but no building effort, or the reverse: {count}. "
            "The pace is fitted over batches of periods."
        )
    return notes


def _speeding_up(pace: Pace) -> bool:
    return bool(np.mean(pace.k1 == 0) > _MOSTLY and np.median(pace.scatter) > _NO_SCATTER)


def _sample_accounts(
    periods: Periods, pace: Pace, draws: int, drift: bool, rng: np.random.Generator
) -> tuple[float, list[tuple[Account, Array]]]:
    """The weight of the paper's model, and each account with its share of the posterior draws."""
    constant = Account(periods, drifting=False)
    constant_z, constant_evidence = sampler.sample(constant.log_likelihood, constant.dimensions, draws, rng)
    if not drift:
        return 1.0, [(constant, constant_z)]
    drifting = Account(periods, drifting=True)
    drifting_z, drifting_evidence = sampler.sample(drifting.log_likelihood, drifting.dimensions, draws, rng)
    log_odds = constant_evidence - drifting_evidence + prior_odds(float(np.median(pace.scatter)))
    weight = float(scipy.special.expit(log_odds))
    count = round(weight * draws)
    return weight, [(constant, constant_z[:, :count]), (drifting, drifting_z[:, : draws - count])]


def _complete(account: Account, z: Array, rng: np.random.Generator) -> _Part:
    """Add to an account's draws what was integrated out, and what follows from them."""
    dispersion, factor = account.nuisance(z, rng)
    expected = account.expected(z, account.log)
    quantities = {
        "k2": factor * expected.rates.k2,
        "k3": expected.rates.k3,
        "k4": factor * expected.rates.k4,
        "k5": expected.rates.k5,
        "m": factor * expected.left,
        "dispersion": dispersion,
    }
    some = slice(None, None, _THINNING)
    return _Part(
        account=account,
        z=z,
        dispersion=dispersion,
        factor=factor,
        quantities=pd.DataFrame(quantities),
        counts=noisy(factor[some] * expected.found[:, some], dispersion[some], rng),
    )


def _pooled(pace: Pace, parts: list[_Part], rng: np.random.Generator) -> pd.DataFrame:
    """All the draws in one table, shuffled so that any run of rows is a fair sample."""
    errors = pd.concat([part.quantities for part in parts])
    errors = errors.iloc[rng.permutation(len(errors))].reset_index(drop=True)
    sample = pd.DataFrame({"k0": pace.k0, "k1": pace.k1}).join(errors)
    sample["pace_scatter"] = pace.scatter
    representable("A fitted rate", sample.to_numpy())
    return sample


def _intervals(sample: pd.DataFrame) -> pd.DataFrame:
    intervals = pd.DataFrame([Interval.of(sample[name].to_numpy()) for name in LABELS], index=list(LABELS))
    intervals["determined"] = intervals["high"] < _DETERMINED_WITHIN * intervals["low"]
    return intervals


def _with_expected_errors(periods: Periods, parts: list[_Part]) -> pd.DataFrame:
    table = pd.DataFrame(periods._asdict())
    counts = np.hstack([part.counts for part in parts])
    table[["median", "low", "high"]] = np.quantile(counts, [0.5, 0.05, 0.95], axis=1).T
    return table


def _central(draws: pd.DataFrame) -> dict[str, float]:
    """The median pace, and the draw nearest the other medians, which may not fit together themselves."""
    rest = draws[["k2", "k3", "k4", "k5", "m"]]
    distance = ((rest.rank(pct=True) - 0.5) ** 2).sum(axis=1)
    nearest = distance.round(12).argmin()  # rounded, so that ties fall the same way on every machine
    return draws[["k0", "k1"]].median().to_dict() | rest.iloc[nearest].to_dict()


def check_fittable(log: Log) -> Periods:
    """The log's periods, or an error that says what a fit would need."""
    periods = Periods.of(log, Periods._fields)
    if np.count_nonzero(periods.modules_built) < _FEWEST_PERIODS or not periods.build_effort.any():
        raise ValueError(
            f"A fit needs build_effort, and modules_built in at least {_FEWEST_PERIODS} periods. "
            "For a record of debugging alone, use fit_goel_okumoto."
        )
    merged = periods.merged(MOST_PERIODS)
    if merged.informative.sum() < _FEWEST_PERIODS or not merged.errors_found[merged.informative].any():
        raise ValueError(
            f"A fit needs debug_effort in at least {_FEWEST_PERIODS} periods from the first module on, "
            "and some errors_found in them."
        )
    return periods


def fit(log: Log, seed: int = 0, draws: int = 2000, drift: bool = True) -> Fit:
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
    seed = whole("seed", seed, least=0)
    draws = whole("draws", draws, least=100, at_most=50_000)
    periods = check_fittable(log)
    rng = np.random.default_rng(seed)
    notes_from_reading = getattr(log, "attrs", {}).get("notes", [])
    notes = [*notes_from_reading, *_oddities(periods)]

    pace = draw_pace(periods, draws, rng)
    if _speeding_up(pace):
        notes.append(
            "Modules have been getting quicker to build, which the model cannot express. "
            "It uses the average pace, and so probably overstates the effort still needed."
        )
    spent, built = periods.spent, periods.modules_built.sum()
    if len(periods.debug_effort) > MOST_PERIODS:
        periods = periods.merged(MOST_PERIODS)
        notes.append(f"Neighbouring periods were joined, leaving {len(periods.debug_effort)}.")

    with np.errstate(all="ignore"):  # far-fetched draws overflow, and the likelihood rules them out
        weight, samples = _sample_accounts(periods, pace, draws, drift, rng)
        parts = [_complete(account, z, rng) for account, z in samples]
    sample = _pooled(pace, parts, rng)
    centre = _central(sample)
    state = State(t=spent, n=built, m=centre.pop("m"))
    return Fit(
        model=Model(**centre),
        state=state,
        intervals=_intervals(sample),
        draws=sample,
        constant_rates=weight,
        periods=_with_expected_errors(periods, parts),
        notes=tuple(notes),
        seed=seed,
        _parts=parts,
    )
