"""Every claim of the supplement, tested against what the state equations imply."""

from collections.abc import Callable, Iterator, Mapping
from itertools import groupby
from typing import NamedTuple

import pandas as pd
import sympy as sp

from ..core.model import BASELINE
from ..verification.direct import NEARLY_NONE, solve_direct
from . import derivation as d
from . import printed as p
from .derivation import at_threshold, is_positive, is_zero
from .printed import M2, N0, N2, N, T, k0, k1, k2, k3, k4, k5, lambda1, lambda2, m, n, t, u

Formulas = Mapping[str, sp.Expr]
PROVED, NUMERICAL, DEFINITION = "proved symbolically", "checked numerically", "a definition"


class Claim(NamedTuple):
    """A statement, and a test that is true if it holds. A definition has no test."""

    label: str
    statement: str
    test: Callable[[], bool] | None
    remark: str = ""
    method: str = PROVED


def _builds(size: sp.Expr) -> sp.Expr:
    """What is left of n' at u = 1, for a size given as a function of time."""
    return size.diff(t) - d.n_dot.subs({u: 1, n: size})


def _breeds(errors: sp.Expr) -> sp.Expr:
    """What is left of dm/dn at u = 1, for errors given as a function of size."""
    return errors.diff(n) - d.errors_per_module.subs(m, errors)


def _activity(share: float) -> str:
    """The kind of phase that a numerical share of building belongs to."""
    if share < NEARLY_NONE:
        return "debug"
    if share < 1 - NEARLY_NONE:
        return "concurrent"
    return "build"


def _theorem() -> bool:
    """The direct solver finds the three sequences of phases. A run of one interval is a switch."""

    def phases(N: float, T: float) -> list[str]:
        shares = solve_direct(BASELINE, N, T, intervals=50).u
        return [kind for kind, run in groupby(shares, key=_activity) if len(list(run)) > 1]

    return (
        phases(N=20, T=40) == ["build", "debug"]
        and phases(N=100, T=330) == ["build", "concurrent", "debug"]
        and phases(N=100, T=200) == ["build", "concurrent", "build"]
    )


def _is_empty_integral(part: sp.Expr) -> bool:
    """Whether this is an integral from a point to the same point."""
    if not isinstance(part, sp.Integral):
        return False
    _variable, lower, upper = part.limits[0]
    return lower == upper


def _appendix_a(F: Formulas) -> Iterator[Claim]:
    def general() -> bool:
        start = F["A.2"].subs(t, p.t1).replace(_is_empty_integral, lambda integral: 0)
        return is_zero(F["A.2"].diff(t) - p.f(t) * F["A.2"] - p.q(t), start - p.m1)

    def clebsch() -> bool:
        return is_positive(d.along_path(d.switching_dot).diff(u).subs(m, d.arc), beyond=n)

    yield Claim("A.1", "the form of a linear equation", None, method=DEFINITION)
    yield Claim("A.2", "its solution", general)
    yield Claim(
        "A.3", "size while building", lambda: is_zero(_builds(F["A.3"]), F["A.3"].subs(t, 0)), "needs k1 > 0"
    )
    yield Claim("A.4", "errors while building", lambda: is_zero(F["A.4"] - d.undebugged), "needs k3 > 0")
    yield Claim("A.5", "slope of the switching function", lambda: is_zero(F["A.5"] - d.switching_dot))
    yield Claim("A.6", "the singular arc", lambda: is_zero(F["A.6"] - d.arc))
    yield Claim("A.7", "pace on the arc", lambda: is_zero(F["A.7"].subs(m, d.arc) * d.time_per_module - 1))
    yield Claim(
        "A.8",
        "control on the arc",
        lambda: is_zero(F["A.8"].subs(m, d.arc) - d.u_arc),
        "below 1 only where k3 (k2 + k4 n) > k4, as it is beyond N0",
    )
    yield Claim(
        "u falls",
        "0 < u < 1 on the arc, and u decreases",
        lambda: all(is_positive(e, n) for e in (d.u_arc, 1 - d.u_arc, -d.u_arc.diff(n))),
    )
    yield Claim("Legendre-Clebsch", "the second-order condition on the arc", clebsch)
    yield Claim(
        "A.9",
        "decay while debugging",
        lambda: is_zero(
            F["A.9"].diff(t) - d.m_dot.subs({u: 0, n: N, m: F["A.9"]}), F["A.9"].subs(t, p.T0) - M2
        ),
    )
    yield Claim("A.10", "the time to reach N0", lambda: is_zero(F["A.10"] - d.building_time.subs(N, N0)))
    yield Claim("A.10a", "the time to build a small project", lambda: is_zero(F["A.10a"] - d.building_time))
    yield Claim("A.11", "time on the arc", lambda: is_zero(F["A.11"] - d.finish.subs(N, n)), "needs k4 > 0")
    yield Claim(
        "A.12", "the end of building, T0", lambda: is_zero(F["A.12"] - d.finish), "needs k4 > 0 and N >= N0"
    )
    yield Claim(
        "A.13",
        "size in the last dash",
        lambda: is_zero(_builds(F["A.13"]), F["A.13"].subs(t, T) - N),
        "needs k1 > 0",
    )
    yield Claim(
        "A.14",
        "errors in the last dash",
        lambda: is_zero(_breeds(F["A.14"]), F["A.14"].subs(n, N2) - M2),
        "needs k3 > 0",
    )
    yield Claim("A.15", "T2 from the arc", lambda: is_zero(F["A.15"] - d.finish.subs(N, N2)), "needs k4 > 0")
    yield Claim(
        "A.16",
        "T2 from the deadline",
        lambda: is_zero(T - F["A.16"] - d.building_time + d.building_time.subs(N, N2)),
    )
    yield Claim(
        "Theorem 1",
        "the order of the phases in each regime",
        _theorem,
        "building comes first only if k2 k3 < k4",
        NUMERICAL,
    )


def _appendices_b_c(F: Formulas) -> Iterator[Claim]:
    gap = sp.Dummy(positive=True)

    def integrates(name: str, direction: int, side: int) -> Callable[[], bool]:
        """The integrand is the slope of H_u, and has the sign of m - (A.6), on the `side` that is claimed."""
        errors = d.arc + gap if side > 0 else d.arc / (1 + gap)
        return lambda: (
            is_zero(direction * F[name] - d.switching_dot)
            and is_positive(side * direction * F[name].subs(m, errors))
        )

    def leaves_upwards() -> bool:
        return is_positive(d.along_path(m - d.arc).subs({u: 1, m: d.arc}), beyond=n)

    yield Claim("A.17", "lambda2, which stays negative", lambda: is_zero(d.lambda2_dot + lambda2 * F["A.17"]))
    yield Claim(
        "A.18",
        "lambda1, positive where H_u is",
        lambda: (
            is_zero(F["A.18"].subs(p.H_u, d.switching) - lambda1) and is_positive(F["A.18"].subs(p.H_u, gap))
        ),
        "we read c1 as k2 + k3 m + k4 n, and c2 as k5 m / n",
    )
    yield Claim("A.19", "H_u > 0 before T1", integrates("A.19", direction=-1, side=-1))
    yield Claim(
        "A.20",
        "lambda1 > 0 on the arc",
        lambda: is_zero(d.switching.subs(lambda1, F["A.20"])) and is_positive(F["A.20"]),
    )
    yield Claim(
        "A.21",
        "lambda1 rises while debugging",
        lambda: is_zero(F["A.21"] - d.lambda1_dot.subs(u, 0)) and is_positive(F["A.21"]),
    )
    yield Claim("above the arc", "building after T2 lifts m above (A.6)", leaves_upwards)
    yield Claim("A.22", "H_u > 0 after T2", integrates("A.22", direction=1, side=1))
    yield Claim(
        "A.23",
        "H_u keeps falling while debugging",
        integrates("A.23", direction=1, side=-1),
        "needs m on or below (A.6) at the switch",
    )


def _appendix_d(F: Formulas) -> Iterator[Claim]:
    def partial(name: str, k: sp.Symbol, sign: int) -> Callable[[], bool]:
        return lambda: (
            is_zero(at_threshold(F[name] - d.s.diff(k))) and is_positive(sign * at_threshold(F[name]), N0)
        )

    def start_of_s() -> bool:
        return is_zero(d.s.subs(n, 0), d.s.diff(n).subs(n, 0), d.s.diff(n, 2).subs(n, 0) - F["s''(0)"])

    def implicit() -> bool:
        return all(
            is_zero(at_threshold(d.s.diff(k) + d.s.diff(n) * F["A.25"] * d.s.diff(k))) for k in (k2, k3, k4)
        )

    yield Claim(
        "A.24",
        "s, whose root is N0",
        lambda: is_zero(F["A.24"] - d.s),
        "has a positive root only if 0 < k3 and k2 k3 < k4",
    )
    yield Claim(
        "s''(0)",
        "s and s' start at zero, and s'' at k2 k3 - k4",
        start_of_s,
        "the footnote's case is s''(0) >= 0",
    )
    yield Claim(
        "s'''",
        "s''' > 0, so the root is unique and s rises through it",
        lambda: is_zero(F["s'''"] - d.s.diff(n, 3)) and bool(F["s'''"].is_positive),
    )
    yield Claim("A.25", "the derivatives of N0", implicit)
    yield Claim("A.26", "N0 falls with k2", partial("A.26", k2, sign=1))
    yield Claim("A.27", "N0 falls with k3", partial("A.27", k3, sign=1))
    yield Claim("A.28", "N0 rises with k4", partial("A.28", k4, sign=-1), "strict only if k2 > 0")
    yield Claim(
        "N0 limit",
        "k4 drops out of (A.24)",
        lambda: is_zero(F["N0 limit"] - d.s.subs(k2, 0) / k4),
        "exact at k2 = 0",
    )


def _appendix_e(F: Formulas) -> Iterator[Claim]:
    def total(name: str, k: sp.Symbol, sign: int) -> Callable[[], bool]:
        """The direct effect is zero at N = N0 and grows with N; that through N0 has the same sign."""

        def test() -> bool:
            direct = d.finish.diff(k)
            through_N0 = sp.factor(d.finish.diff(N0))
            moves_N0 = k in (k2, k3, k4)
            derived = direct + through_N0 * p.dN0 if moves_N0 else direct
            if not is_zero(at_threshold(F[name] - derived), direct.subs(N, N0)):
                return False
            if moves_N0 and not is_positive(sign * through_N0 * d.threshold_slope(k), beyond=N0):
                return False
            return is_positive(sign * direct.diff(N), beyond=N)

        return test

    yield Claim(
        "A.29", "T0 rises with k0", lambda: is_zero(F["A.29"] - d.finish.diff(k0)) and is_positive(F["A.29"])
    )
    yield Claim(
        "A.30", "T0 rises with k1", lambda: is_zero(F["A.30"] - d.finish.diff(k1)) and is_positive(F["A.30"])
    )
    yield Claim(
        "dT0/dN0",
        "a later threshold brings T0 forward",
        lambda: (
            is_zero(at_threshold(F["dT0/dN0"] - d.finish.diff(N0))) and is_positive(-d.finish.diff(N0), N0)
        ),
    )
    yield Claim(
        "dT0/dk2",
        "the direct effect of k2, which k4 mirrors",
        lambda: is_zero(F["dT0/dk2"] - d.finish.diff(k2), k2 * F["dT0/dk2"] + k4 * d.finish.diff(k4)),
    )
    yield Claim("A.31", "T0 rises with k2", total("A.31", k2, sign=1), "strict only if k4 > 0")
    yield Claim("A.32", "T0 rises with k3", total("A.32", k3, sign=1))
    yield Claim("A.33", "T0 falls with k4", total("A.33", k4, sign=-1), "strict only if k2 > 0")
    yield Claim("A.34", "T0 falls with k5", total("A.34", k5, sign=-1))
    yield Claim(
        "T0 limit",
        "k4 drops out of T0",
        lambda: is_zero(F["T0 limit"] - d.finish.subs(k2, 0)),
        "exact at k2 = 0",
    )
    yield Claim(
        "u limit", "k4 drops out of u", lambda: is_zero(F["u limit"] - d.u_arc.subs(k2, 0)), "exact at k2 = 0"
    )


def _appendices_f_g(F: Formulas) -> Iterator[Claim]:
    def exponents() -> bool:
        return is_zero((d.m_dot / d.n_dot).subs(u, p.u0) - (k2 + k4 * n + (F["a"] - F["b"] / n) * m))

    def fixed() -> bool:
        """With the integrating factor taken out, (A.35) is the integral of the inflow from zero."""
        integral = sp.powsimp(F["A.35"] * sp.exp(-p.a * N) * N**p.b)
        return is_zero(integral.diff(N) - (k2 + k4 * N) * sp.exp(-p.a * N) * N**p.b, integral.subs(N, 0))

    def transversality() -> bool:
        """H is constant and equals -dm(T)/dT, so that (A.36) is the derivative of the total cost."""
        decay = M2 * sp.exp(-k5 * (T - p.T0) / N)
        relaxed = F["A.36"].subs({u: 0, n: N, m: decay, lambda2: -1}) + decay.diff(T)
        bred = sp.exp(k3 * (N - N2))
        dash = d.undebugged.subs(n, N) - d.s.subs(n, N2) * bred
        dT_dN2 = (d.finish - d.building_time).diff(N).subs(N, N2)
        tight = F["A.36"].subs({u: 0, m: d.arc, lambda2: -bred}).subs(n, N2) + dash.diff(N2) / dT_dN2
        return is_zero(F["A.36"] - d.H, d.along_path(d.H), relaxed, tight)

    def rewritten() -> bool:
        return is_zero((F["A.37"].subs(p.H_u, d.switching) - d.H).subs({lambda2: -p.h_prime, n: N}))

    yield Claim("a, b", "the exponents under a fixed share", exponents)
    yield Claim(
        "A.35", "errors under a fixed share", fixed, "needs a > 0; overflows in floating point for large b"
    )
    yield Claim(
        "u0 = 1",
        "(A.35) becomes (A.4)",
        lambda: is_zero(F["A.35"].subs({p.a: k3, p.b: 0}) - d.undebugged.subs(n, N)),
    )
    yield Claim(
        "A.36", "the condition for the best date", transversality, "necessary only, and only for T > B(N)"
    )
    yield Claim(
        "A.37", "the same, written out", rewritten, "can have several roots unless the costs are convex"
    )
    yield Claim(
        "A.38",
        "H_u at a tight deadline",
        lambda: is_zero(F["A.38"] - d.switching_dot),
        "lambda2 must end at -h', not at -1",
    )


def claims(formulas: Formulas | None = None) -> dict[str, Claim]:
    """The claims by label, about the printed formulas with any of them replaced by `formulas`."""
    F = p.printed() | dict(formulas or {})
    parts = (_appendix_a, _appendices_b_c, _appendix_d, _appendix_e, _appendices_f_g)
    return {claim.label: claim for part in parts for claim in part(F)}


def _verdict(claim: Claim) -> str:
    if claim.test is None or claim.test():
        return claim.method
    return "FAILED"


def verify(formulas: Formulas | None = None) -> pd.DataFrame:
    """Test every claim. The verdict is the method that confirmed it, or "FAILED"."""
    rows = {}
    for label, claim in claims(formulas).items():
        rows[label] = [claim.statement, _verdict(claim), claim.remark]
    return pd.DataFrame.from_dict(rows, orient="index", columns=["claim", "verdict", "remark"])
