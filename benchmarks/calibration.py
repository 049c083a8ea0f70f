"""How often the fit's 90% intervals hold the truth, on logs simulated from the model."""

import argparse
import time

import numpy as np
import pandas as pd

import swdev_lib as sw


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
    return held | {"forecast": forecast.low <= log["errors_found"][-15:].sum() <= forecast.high}


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--logs", type=int, default=200)
    count = parser.parse_args().logs
    print(pd.DataFrame(map(trial, range(count))).mean().map("{:.1%}".format).to_string())
    long, _ = sw.simulate_log(
        sw.BASELINE, [(1.3, u) for u in np.random.default_rng(0).uniform(0.25, 0.95, 200)]
    )
    began = time.perf_counter()
    sw.fit(long)
    print(f"A log of 200 periods takes {time.perf_counter() - began:.1f} s to fit.")
