import numpy as np
import pytest
from support import close, extreme, ordinary

import swdev_lib as sw
from swdev_lib.core.sweeps import CHUNK, OUTPUTS


@pytest.mark.parametrize("later", [False, True])
def test_it_agrees_with_solve(later):
    problems, rng = [*map(ordinary, range(300)), *map(extreme, range(1500))], np.random.default_rng(0)
    starts = [sw.State()] * len(problems)
    if later:
        sizes = [N * rng.choice([0, rng.random() ** 3, 1], p=[0.1, 0.8, 0.1]) for _, N, _ in problems]
        starts = [
            sw.State(p[0].build_time(n), n, p[0].singular_errors(n) * rng.lognormal())
            for p, n in zip(problems, sizes, strict=True)
        ]
    rows = [
        model.to_dict() | {"N": N, "T": T} | vars(start)
        for (model, N, T), start in zip(problems, starts, strict=True)
    ]
    swept = sw.sweep(sw.BASELINE, **{name: [row[name] for row in rows] for name in rows[0]})
    for i, (problem, start) in enumerate(zip(problems, starts, strict=True)):
        plan = sw.solve(*problem, start)
        expected = [np.nan if getattr(plan, name) is None else getattr(plan, name) for name in OUTPUTS]
        assert swept.regime[i] == plan.regime
        np.testing.assert_allclose([getattr(swept, name)[i] for name in OUTPUTS], expected, rtol=1e-12)


@pytest.mark.parametrize("name", ["k0", "k1", "k2", "k3", "k4", "k5", "N", "T"])
def test_any_one_input_can_vary_across_chunks(name):
    inputs = sw.BASELINE.to_dict() | {"N": 100, "T": 260}
    values = inputs[name] * np.linspace(0.7, 1.3, 2 * CHUNK + 7)
    swept = sw.sweep(sw.BASELINE, **inputs | {name: values})
    for i in (0, CHUNK, -1):
        *k, N, T = (inputs | {name: values[i]}).values()
        assert swept.final_errors[i] == close(sw.solve(sw.Model(*k), N, T).final_errors, rel=1e-12)


def test_shapes_broadcast_and_infeasible_points_are_marked():
    swept = sw.sweep(sw.BASELINE, N=[[20], [100]], T=[40, 200, 330])
    assert swept.regime.tolist() == [["small"] * 3, ["infeasible", "tight", "relaxed"]]
    assert (np.isnan(swept.final_errors) == ~swept.feasible).all()
    table = swept.to_pandas()
    assert table.loc[4, ["N", "T", "regime"]].tolist() == [100, 200, "tight"] and len(table) == 6
    assert (
        sw.sweep(sw.BASELINE, 100, 200).final_errors.shape == ()
        and sw.sweep(sw.BASELINE, 100, []).regime.size == 0
    )
    assert sw.sweep(sw.BASELINE, 20_000, [2.1e6, 9e6]).final_errors.tolist() == [
        np.inf,
        close(0.0009180362248041271),
    ]


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"k3": [0.1, -1]}, "^k3"),
        ({"k5": [1, np.nan]}, "^k5"),
        ({"k0": ["1"]}, "^k0"),
        ({"K3": 1}, "Did you mean 'k3'"),
        ({"k2": [0, 1], "k4": 0}, "k2 and k4"),
        ({"k2": [1, 2], "k3": [1, 2, 3]}, "broadcast"),
        ({"n": [101]}, "n <= N"),
    ],
)
def test_bad_input_is_named(changes, message):
    with pytest.raises(ValueError, match=message):
        sw.sweep(sw.BASELINE, 100, 200, **changes)


def test_sobol_indices_against_a_closed_form():
    """A small project's T1 is k0 N + k1 N^2 / 2, so the variance splits as the squares of the two terms."""
    indices = sw.sobol_indices(sw.Model(k3=0), 100, 200, "T1")
    for column in indices:
        assert indices[column].tolist() == close([0.8, 0.2, 0, 0, 0, 0], abs=0.002)


def test_a_grid_with_no_slack_anywhere():
    swept = sw.sweep(sw.BASELINE, N=100, T=150, k5=[1, 2])
    assert swept.regime.tolist() == ["tight", "tight"]
