"""Appendices C to F, and the backlog."""

from reading import Reading


def test_without_breeding_nothing_is_blamed_on_floats_and_T0_has_no_indices(monkeypatch):
    text = Reading(monkeypatch, "f", k3=0).text
    assert "$a$ is exactly zero" in text and "range of a float" not in text
    (chart,) = Reading(monkeypatch, "e", k3=0).charts["e_sobol"]
    assert "final errors" in chart.xlabel
