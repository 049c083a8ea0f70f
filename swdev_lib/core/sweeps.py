"""Many problems at once."""

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .display import Summarised
from .model import NO_ERRORS, POSITIVE, Model, check_types
from .solver import REGIMES, optimum
from .validation import Array, numbers, unknown

if TYPE_CHECKING:
    import pandas as pd

CHUNK = 24_576
"""Points solved together: enough to hide Python's overhead, and few enough to stay in the cache."""
OUTPUTS = ("final_errors", "time_value", "N0", "T1", "T0", "N2", "T2")


@dataclass(frozen=True, eq=False, repr=False)
class Sweep(Summarised):
    """`solve`'s results over a grid, as arrays of one shape.

    A value is NaN exactly where `solve` would give None, or where `feasible` is false. It is infinite
    where it is too large for a float.
    """

    inputs: dict[str, Array]
    regime_code: NDArray[np.int8]
    final_errors: Array
    time_value: Array
    N0: Array
    T1: Array
    T0: Array
    N2: Array
    T2: Array

    @cached_property
    def regime(self) -> NDArray[np.str_]:
        """One of "small", "relaxed", "tight" and "infeasible", which `regime_code` numbers from 0."""
        return np.array(REGIMES)[self.regime_code]

    @property
    def feasible(self) -> NDArray[np.bool_]:
        """Whether the deadline can be met."""
        return self.regime_code != REGIMES.index("infeasible")

    def to_pandas(self) -> "pd.DataFrame":
        """One row per point, with its inputs."""
        import pandas as pd

        columns = {
            name: np.broadcast_to(v, self.regime_code.shape).ravel() for name, v in self.inputs.items()
        }
        columns["regime"] = pd.Categorical.from_codes(self.regime_code.ravel(), REGIMES)
        return pd.DataFrame(columns | {name: getattr(self, name).ravel() for name in OUTPUTS})

    def summary(self) -> tuple[str, dict[str, str]]:
        counts = np.bincount(self.regime_code.ravel(), minlength=len(REGIMES))
        return f"A sweep of shape {self.regime_code.shape}", dict(zip(REGIMES, map(str, counts), strict=True))


def sweep(model: Model, N: ArrayLike, T: ArrayLike, **changes: ArrayLike) -> Sweep:
    """Solve at every point of a grid, on the formulas that `solve` uses.

    Parameters
    ----------
    model
        The rates that `changes` leaves alone.
    N, T, **changes
        Numbers or arrays that broadcast together. `changes` takes k0 to k5, and t, n and m for a later start.

    Examples
    --------
    >>> sweep(Model(), N=100, T=[100, 200, 330]).regime.tolist()
    ['infeasible', 'tight', 'relaxed']
    """
    check_types(model)
    given: dict[str, ArrayLike] = {**model.to_dict(), "N": N, "T": T, "t": 0.0, "n": 0.0, "m": 0.0}
    for name in changes.keys() - given.keys():
        raise unknown("parameter", name, given)
    inputs = {
        name: numbers(name, v, positive=name in POSITIVE and name != "T")
        for name, v in (given | changes).items()
    }
    try:
        shape = np.broadcast_shapes(*(values.shape for values in inputs.values()))
    except ValueError:
        shapes = ", ".join(f"{name} {values.shape}" for name, values in inputs.items() if values.ndim)
        raise ValueError(f"These shapes do not broadcast together: {shapes}.") from None

    block = np.empty((len(OUTPUTS), *shape))  # the system maps one large block faster than several
    results = [np.empty(shape, np.int8), *(block[i, ...] for i in range(len(OUTPUTS)))]
    varying = [name for name, values in inputs.items() if values.ndim or name == "N"]
    chunks = np.nditer(
        [inputs[name] for name in varying] + results,
        ["external_loop", "buffered", "zerosize_ok"],
        [["readonly"]] * len(varying) + [["writeonly"]] * len(results),  # type: ignore[arg-type]
        buffersize=CHUNK,
    )
    values = {name: array[()] for name, array in inputs.items()}
    with chunks, np.errstate(all="ignore"):
        for chunk in chunks:
            values.update(zip(varying, chunk, strict=False))
            _solve_chunk(list(values.values()), chunk[len(varying) :])
    shown = {name: array for name, array in inputs.items() if name in changes or name not in "tnm"}
    return Sweep(shown, *results)  # type: ignore[arg-type]


def _solve_chunk(values: list[Array], out: tuple[Array, ...]) -> None:
    *k, N, T, t, n, m = values
    if np.any(k[2] + k[4] == 0):
        raise ValueError(NO_ERRORS)
    if np.any(n > N) or np.any((n == 0) & (m > 0)):
        raise ValueError("A start must have n <= N, and no errors m where it has no modules n.")
    s = optimum(tuple(k), N, T, t, n, m)
    out[0][...] = s.regime
    # Multiplying by 1 or NaN, looked up by regime, is several times faster than masking.
    nan, code = np.nan, s.regime.astype(np.intp)
    feasible, large, tight = (
        np.take(row, code, mode="clip") for row in ([1, 1, 1, nan], [nan, 1, 1, nan], [nan, nan, 1, nan])
    )
    for name, target, factor in zip(OUTPUTS, out[1:], (feasible,) * 4 + (large, tight, tight), strict=True):
        np.multiply(getattr(s, name), factor, out=target)
    if np.count_nonzero(n):
        out[1 + OUTPUTS.index("T1")][s.cut_short] = nan
