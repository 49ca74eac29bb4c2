from dataclasses import FrozenInstanceError

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from spikelens import core
from spikelens.components.parameters import from_control, to_control
from spikelens.core import CleanParams, InputError, ScatterParams

CLASSES = [getattr(core, name) for name in core.__all__ if name.endswith("Params")]


@pytest.mark.parametrize("cls", CLASSES)
def test_every_parameter_is_explained_and_survives_toml_and_its_control(cls):
    params = cls()
    assert cls.from_toml(params.to_toml().encode()) == params
    assert all(spec.label and len(spec.help) > 10 for _, spec, _ in params.leaves())
    shown = {path: from_control(spec, to_control(spec, v)) for path, spec, v in params.leaves()}
    assert cls.from_dict(shown) == params


@settings(max_examples=30, derandomize=True, deadline=None, database=None)
@given(p=st.floats(0.5, 4), j1=st.none() | st.integers(2, 10))
def test_values_survive_toml_and_changed_names_just_them(p, j1):
    params = ScatterParams(p=p, j1=j1)
    assert ScatterParams.from_toml(params.to_toml().encode("utf-16")) == params
    assert ScatterParams.from_dict(params.changed()) == params
    assert set(params.changed()) <= {"p", "j1"}


def test_stages_are_reached_by_dots_or_by_nesting():
    dotted = CleanParams.from_dict({"detrend.order": 3})
    assert dotted == CleanParams.from_dict({"detrend": {"order": 3.0}})
    assert dotted.changed() == {"detrend.order": 3}
    with pytest.raises(FrozenInstanceError):
        dotted.detrend.order = 4


@pytest.mark.parametrize(
    ("values", "cause"),
    [
        ({"p": -1}, "not -1"),
        ({"p": float("nan")}, "must be a number"),
        ({"p": True}, "must be a number"),
        ({"q1": 2.5}, "whole number"),
        ({"reduction": "mean"}, "one of pca, max"),
        ({"pp": 2}, "no parameter 'pp'"),
    ],
)
def test_a_bad_value_is_named(values, cause):
    with pytest.raises(InputError, match=cause):
        ScatterParams.from_dict(values)


@pytest.mark.parametrize("text", [b"p = 3", b"[scater]\np = 3", b"[scatter\n", b"\xff\x00"])
def test_a_file_whose_values_would_go_unread_is_refused(text):
    with pytest.raises(InputError, match="parameter file"):
        ScatterParams.from_toml(text)
