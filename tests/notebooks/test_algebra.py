"""The verification notebook's proofs cover the supplement, and each of them can fail."""

import functools
import re

import pytest

from swdev_lib.runner import suite

(NOTEBOOK,) = suite.find(only=["verification"])
CODE = [cell for cell in suite.read(NOTEBOOK).cells if cell.cell_type == "code"]
ALGEBRA = [cell.source for cell in CODE if "algebra" in cell.metadata.get("tags", [])]
PRINTED = {
    name: index
    for index, source in enumerate(ALGEBRA)
    for name in re.findall(r'^printed\["(.+?)"\] = ', source, re.MULTILINE)
}
pytestmark = pytest.mark.xdist_group("algebra")


@functools.cache
def variables_before_each_cell():
    """The last entry is for after them all."""
    variables, before = {}, []
    for source in [CODE[0].source, *ALGEBRA]:
        exec(source, variables)
        before.append(dict(variables))
    return before


def test_every_equation_is_printed_and_has_a_verdict():
    verdicts = variables_before_each_cell()[-1]["verdicts"]
    numbered = {"A.10a", *(f"A.{number}" for number in range(2, 39))}
    assert numbered <= PRINTED.keys() and numbered | {"Legendre-Clebsch", "Theorem 1"} <= verdicts.keys()
    assert {verdicts[label]["verdict"] for label in numbered} == {"proved symbolically"}


@pytest.mark.parametrize("name", PRINTED)
def test_an_altered_equation_fails(name):
    variables = dict(variables_before_each_cell()[PRINTED[name] + 1])
    variables["printed"] = dict(variables["printed"])
    assignment = f'printed["{name}"] = '
    altered = ALGEBRA[PRINTED[name]].replace(assignment, f"{assignment}(1 + k3 / 1000) * ")
    with pytest.raises(AssertionError, match="does not hold"):
        exec(altered, variables)
