import pytest

from swdev_lib.verification import printed, symbolic


def test_every_equation_has_a_row_and_holds():
    verdicts = symbolic.verify()["verdict"]
    assert {"A.10a", "Legendre-Clebsch", *(f"A.{i}" for i in range(1, 39))} <= set(verdicts.index)
    assert set(verdicts) == {"proved symbolically", "checked numerically", "a definition"}


@pytest.mark.parametrize("name", printed.printed())
def test_an_altered_equation_fails(name):
    altered = {name: printed.printed()[name] * (1 + printed.k3 / 1000)}
    assert not symbolic.claims(altered)["a, b" if name in ("a", "b") else name].test()


def test_the_table_reports_a_failure():
    verdicts = symbolic.verify({"A.30": printed.N**2})["verdict"]
    assert verdicts.index[verdicts == "FAILED"].tolist() == ["A.30"]
