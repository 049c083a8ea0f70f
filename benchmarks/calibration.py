"""On logs simulated from the model: how often the intervals hold, the forecasts' miss, and the advice."""

import argparse
import time
from collections import Counter

import numpy as np
import pandas as pd

import swdev_lib as sw
from swdev_team.report import timing
from swdev_team.report.project import prepare


def trial(seed: int) -> dict[str, float]:
    """Rates within a factor of two of the baseline, 30 to 80 periods, and a dispersion from 1 to 8."""
    rng = np.random.default_rng([seed, 7])
    model = sw.Model(*np.array(sw.BASELINE.k) * 2 ** rng.uniform(-1, 1, 6))
    shares = rng.uniform(0.25, 0.95, rng.integers(30, 81) + 15)
    length = model.build_time(rng.uniform(40, 100)) / shares[:-15].sum()
    schedule = [(length, u) for u in shares]
    log, _ = sw.simulate_log(model, schedule, seed, dispersion=rng.uniform(1, 8))
    fit = sw.fit(log[:-15], seed)
    truth = pd.Series(model.to_dict() | {"m": sw.simulate(model, schedule[:-15]).final_errors})
    forecast = fit.forecast(log[-15:])
    held = truth.between(fit.intervals["low"], fit.intervals["high"]).to_dict()
    past, future = log[:-15].sum(), log[-15:].sum()
    constant = past["errors_found"] / past["debug_effort"] * future["debug_effort"]
    return held | {
        "forecast": forecast.low <= future["errors_found"] <= forecast.high,
        "miss": abs(np.log(forecast.median / future["errors_found"])),
        "miss of a constant rate": abs(np.log(constant / future["errors_found"])),
    }


def verdict(k3: float, seed: int) -> str:
    """What the report says of the timing after 40 periods, with 70% more to build in twice its time."""
    model = sw.BASELINE.replace(k3=k3)
    shares = np.random.default_rng([seed, 8]).uniform(0.25, 0.95, 40)
    log, state = sw.simulate_log(model, [(3, u) for u in shares], seed)
    N = 1.7 * state.n
    T = state.t + 2 * (model.build_time(N) - model.build_time(state.n))
    found = timing.assess(prepare(log, modules=N, effort=T).hours)
    return found.verdict if found else "unknown"


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--logs", type=int, default=200)
    count = parser.parse_args().logs
    means = pd.DataFrame(map(trial, range(count))).mean()
    misses = means.filter(like="miss")
    print(means.drop(misses.index).map("{:.1%}".format).to_string())
    print(np.exp(misses).round(2).to_string())
    for k3 in (0, 0.05, 0.1, 0.15):
        print(f"k3 = {k3}: {dict(Counter(verdict(k3, seed) for seed in range(count // 10)))}")
    long, _ = sw.simulate_log(
        sw.BASELINE, [(1.3, u) for u in np.random.default_rng(0).uniform(0.25, 0.95, 200)]
    )
    began = time.perf_counter()
    sw.fit(long)
    print(f"A log of 200 periods takes {time.perf_counter() - began:.1f} s to fit.")
