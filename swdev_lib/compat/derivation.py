"""What follows from the two state equations alone, worked out by SymPy."""

import sympy as sp

from .printed import N0, N, f, k0, k1, k2, k3, k4, k5, lambda1, lambda2, m, n, u

n_dot = u / (k0 + k1 * n)
m_dot = (k2 + k3 * m + k4 * n) * n_dot - k5 * (1 - u) * m / n

H = lambda1 * n_dot + lambda2 * m_dot
lambda1_dot = -H.diff(n)
lambda2_dot = -H.diff(m)
switching = H.diff(u)


def along_path(expression: sp.Expr) -> sp.Expr:
    """The time derivative along a solution of the state and adjoint equations."""
    rates = {n: n_dot, m: m_dot, lambda1: lambda1_dot, lambda2: lambda2_dot}
    return sum(expression.diff(variable) * rate for variable, rate in rates.items())


# The singular arc: where the switching function stands still, and the control that stays on it.
switching_dot = sp.factor(along_path(switching))
(arc,) = sp.solve(switching_dot, m)
(u_arc,) = sp.solve(along_path(m - arc).subs(m, arc), u)
time_per_module = sp.cancel(1 / n_dot.subs(u, u_arc))

# Building with no debugging, and its gap s to the arc.
errors_per_module = sp.cancel((m_dot / n_dot).subs(u, 1))
_ode = sp.Eq(f(n).diff(n), errors_per_module.subs(m, f(n)))
undebugged = sp.expand(sp.dsolve(_ode, ics={f(0): 0}, hint="1st_linear").rhs)
s = undebugged - arc

# The time to build N modules: flat out, or flat out to N0 and then along the arc.
building_time = sp.integrate(1 / n_dot.subs(u, 1), (n, 0, N))
_clock = sp.integrate(sp.apart(time_per_module, n), n)
finish = building_time.subs(N, N0) + _clock.subs(n, N) - _clock.subs(n, N0)


def at_threshold(expression: sp.Expr) -> sp.Expr:
    """The expression at n = N0, with exp(k3 N0) eliminated by s(N0) = 0."""
    growth = sp.Dummy()
    linear = s.subs(n, N0).subs(sp.exp(k3 * N0), growth)
    root = -linear.subs(growth, 0) / linear.diff(growth)
    return expression.subs(n, N0).subs(sp.exp(k3 * N0), root)


def threshold_slope(k: sp.Symbol) -> sp.Expr:
    """dN0/dk, by the implicit function theorem."""
    return -sp.factor(at_threshold(s.diff(k))) / sp.factor(at_threshold(s.diff(n)))


def _is_square_root(part: sp.Expr) -> bool:
    return part.is_Pow and part.exp == sp.S.Half


def _numerator(expression: sp.Expr) -> sp.Expr:
    """The expanded numerator. Factoring under each square root lets SymPy see a perfect square."""
    expression = expression.replace(_is_square_root, lambda root: sp.sqrt(sp.factor(root.base)))
    expression = sp.expand_log(expression, force=True)
    numerator, _denominator = sp.fraction(sp.together(expression))
    return sp.expand(numerator)


def is_zero(*expressions: sp.Expr) -> bool:
    """Whether every expression reduces to zero identically. No numbers are tried."""
    return all(_numerator(sp.sympify(expression)) == 0 for expression in expressions)


def is_positive(expression: sp.Expr, beyond: sp.Symbol | None = None) -> bool:
    """Whether the expression is positive for all values of its symbols.

    `beyond` names a size that is at least N0. There k3 > k4 / (k2 + k4 n), since that is ds/dn > 0 at N0.
    """
    if beyond is not None:
        expression = expression.subs(k3, k4 / (k2 + k4 * beyond) + sp.Dummy(positive=True))
    numerator, denominator = sp.fraction(sp.cancel(expression))
    return bool((sp.expand(numerator) / sp.expand(denominator)).is_positive)
