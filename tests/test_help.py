"""What Shift-Tab shows. The examples themselves run as doctests."""

import inspect

import pytest

import ecoepi as ee

PUBLIC = {name: getattr(ee, name) for name in ee.__all__}
PLOTS = {f"{name}.plot": part.plot for name, part in PUBLIC.items() if hasattr(part, "plot")}


@pytest.mark.parametrize("name", PUBLIC | PLOTS)
def test_each_public_name_has_an_example_and_explains_its_parameters(name):
    member = (PUBLIC | PLOTS)[name]
    text = inspect.getdoc(member)
    assert "Examples\n--------" in text and ">>> " in text
    if inspect.isfunction(member):
        signature = inspect.signature(member)
        assert "numpy._typing" not in str(signature)
        assert [p for p in signature.parameters if p != "self" and p not in text] == []
