"""The reference is made of docstrings, so each states every parameter and has an example.

`make test` runs the examples, by `pytest --doctest-modules footrel`.
"""

import doctest
import inspect
import re

import pytest

import footrel as fr
from footrel import workbench as wb

PUBLIC = {
    f"{short}.{name}": getattr(module, name)
    for short, module in {"fr": fr, "wb": wb}.items()
    for name in module.__all__
    if callable(getattr(module, name))  # a constant has no docstring; docs/workbench.md has those
}


def unstated(thing):
    """The parameters that a docstring's prose does not name in backticks."""
    try:
        parameters = inspect.signature(thing).parameters
    except ValueError:  # a class that keeps a built-in constructor
        return []
    prose = thing.__doc__.partition(">>>")[0]
    return [name for name in parameters if not re.search(rf"`{name}[`=]", prose)]


@pytest.mark.parametrize("name", PUBLIC)
def test_a_public_name_states_its_parameters_and_has_an_example(name):
    assert unstated(PUBLIC[name]) == []
    examples = doctest.DocTestParser().get_examples(PUBLIC[name].__doc__)
    run = [each.source for each in examples if not each.options.get(doctest.SKIP)]
    assert name in "".join(run)


def test_a_parameter_that_is_only_in_the_example_is_not_stated():
    def pressure(load, width):
        """`load` over the width.

        >>> pressure(6, width=2)  # `width`
        """

    assert unstated(pressure) == ["width"]
