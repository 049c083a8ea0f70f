"""The supplement's formulas as printed, in SymPy. Nothing here is derived; `symbolic` puts it to the test.

Where an equation is an integral over time, the entry is its integrand.
"""

from sympy import Expr, Function, Integral, Symbol, exp, log, lowergamma, sqrt, symbols

k0, k1, k2, k3, k4, k5 = symbols("k0:6", positive=True)
n, m, u, t, N, T, N0, N2, M2, T0, a, b, u0 = symbols("n m u t N T N_0 N_2 M_2 T_0 a b u_0", positive=True)
lambda1, lambda2 = Symbol("lambda_1", real=True), Symbol("lambda_2", negative=True)
H_u, h_prime, dN0 = symbols("H_u h' dN_0", real=True)
t1, m1, x, y = symbols("t_1 m_1 x y", real=True)
f, q = Function("f"), Function("q")


def printed() -> dict[str, Expr]:
    """Each formula's right-hand side, by its number or, if it has none, by a name."""
    B, pace, arc = (k1 * N**2 + 2 * k0 * N) / 2, k0 + k1 * n, (k2 + k4 * n) * n
    drift = lambda2 * k5 / (n**2 * pace) * (m - k2 * n - k4 * n**2)
    denominator = k4 * n - k3 * m - pace * k5 * m / n
    s = -k4 * n / k3 + (k4 + k2 * k3) / k3**2 * (exp(k3 * n) - 1) - arc
    s_n, ratio = s.diff(n).subs(n, N0), (k2 + k4 * N) / (k2 + k4 * N0)
    T0_without_log = B + k3 * (N**2 - N0**2) / (2 * k5) - (N - N0) / k5
    T0_large = T0_without_log + k2 / (k4 * k5) * log(ratio)
    T0_N0 = -s_n / (k5 * (k2 + k4 * N0))
    T0_k2 = (log(ratio) + k2 / (k2 + k4 * N) - k2 / (k2 + k4 * N0)) / (k4 * k5)
    h1, h2 = 1 / pace, (k2 + k3 * m + k4 * n) / pace + k5 * m / n
    bred = exp(k3 * (n - N2))
    inflow = Integral(q(x) * exp(-Integral(f(y), (y, 0, x))), (x, t1, t))
    return {
        "A.2": exp(Integral(f(y), (y, 0, t))) * (exp(-Integral(f(y), (y, 0, t1))) * m1 + inflow),
        "A.3": (-k0 + sqrt(k0**2 + 2 * k1 * t)) / k1,
        "A.4": s + arc,
        "A.5": -drift,
        "A.6": arc,
        "A.7": -k5 * m / n / denominator,
        "A.8": -pace * k5 * m / n / denominator,
        "A.9": M2 * exp(-k5 * (t - T0) / N),
        "A.10": (k1 * N0**2 + 2 * k0 * N0) / 2,
        "A.10a": B,
        "A.11": T0_large.subs(N, n),
        "A.12": T0_large,
        "A.13": (-k0 + sqrt(k0**2 + 2 * k1 * (t - (T - B)))) / k1,
        "A.14": -k4 * n / k3 + (k4 + k2 * k3) / k3**2 * (bred - 1) + bred * (k3 * M2 + k4 * N2) / k3,
        "A.15": T0_large.subs(N, N2),
        "A.16": T - B + (k1 * N2**2 + 2 * k0 * N2) / 2,
        "A.17": k3 * u / pace - k5 * (1 - u) / n,
        "A.18": (H_u - lambda2 * h2) / h1,
        "A.19": drift,
        "A.20": -lambda2 * h2 / h1,
        "A.21": -lambda2 * k5 * m / n**2,
        "A.22": -drift,
        "A.23": -drift,
        "A.24": s,
        "A.25": -1 / s_n,  # times ds/dk
        "A.26": k3 * k4 / (k4 + k2 * k3) * N0**2,
        "A.27": (N0**2 * k2 * k3**2 * (k2 + k4 * N0) + k4 * N0 * s_n) / (k3 * (k4 + k2 * k3)),
        "A.28": -k2 * k3 / (k4 + k2 * k3) * N0**2,
        "A.29": N,
        "A.30": N**2 / 2,
        "A.31": T0_k2 + T0_N0 * dN0,
        "A.32": (N**2 - N0**2) / (2 * k5) + T0_N0 * dN0,
        "A.33": -k2 / k4 * T0_k2 + T0_N0 * dN0,
        "A.34": -(T0_large - B) / k5,
        "A.35": exp(a * N)
        * N**-b
        * a ** -(b + 1)
        * (k2 * lowergamma(b + 1, a * N) + k4 / a * lowergamma(b + 2, a * N)),
        "A.36": lambda1 * u / pace + lambda2 * ((k2 + k3 * m + k4 * n) * u / pace - k5 * (1 - u) * m / n),
        "A.37": H_u * u + k5 * m / N * h_prime,
        "A.38": -drift,
        "s''(0)": k2 * k3 - k4,
        "s'''": k3 * (k4 + k2 * k3) * exp(k3 * n),
        "N0 limit": -n / k3 + (exp(k3 * n) - 1) / k3**2 - n**2,
        "dT0/dN0": T0_N0,
        "dT0/dk2": T0_k2,
        "T0 limit": T0_without_log,
        "u limit": -pace * k5 / (1 - k3 * n - pace * k5),
        "a": k3 - k1 * k5 / u0 * (1 - u0),
        "b": k0 * k5 / u0 * (1 - u0),
    }
