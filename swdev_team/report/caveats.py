"""A fit's rates and caveats in plain words. Nothing here quotes the user's own text."""

import pandas as pd

from swdev_lib.core.formats import rounded

from ..calibration.fitting import LABELS, Fit
from ..calibration.intervals import Interval

LIKELY = 0.5  # the chance from which the log is said to follow the paper's model


def _label(name: str) -> str:
    return f"{LABELS[name]} ({name})"


def estimates(fit: Fit) -> pd.DataFrame:
    """The fit's intervals, as text."""
    text = fit.intervals[list(Interval._fields)].map(rounded)
    columns = {
        "estimate": text["median"],
        "90% range": text["low"] + " to " + text["high"],
        "determined": fit.intervals["determined"].map({True: "yes", False: "no"}),
    }
    return pd.DataFrame(columns).rename(index=_label)


def caveats(fit: Fit) -> list[str]:
    """What a reader should know before acting."""
    items = []
    unknown = [_label(name) for name in fit.undetermined]
    if unknown:
        items.append(
            f"The log cannot determine these: {'; '.join(unknown)}. Their ranges owe much to our prior "
            "assumptions, and the plan's ranges include that doubt."
        )
    if fit.constant_rates < LIKELY:
        items.append(
            "The log does not bear out the paper's model. So the forecasts take an hour of debugging to find "
            "about as many errors as it has so far, and k2 to k5 are chosen from the prior to fit that."
        )
    else:
        items.append("The log follows the paper's model, and the forecasts mostly come from that.")
    dispersion = rounded(fit.draws["dispersion"].median(), 2)
    return [
        *items,
        "The model leaves out some reasons to debug early, such as late fixes costing more.",
        f"The error counts vary about {dispersion} times as much as pure chance. The ranges allow for that.",
        "The forecasts were tested on past projects. "
        "Nobody has tested whether following the plan ships fewer errors.",
    ]
