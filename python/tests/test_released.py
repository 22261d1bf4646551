"""The names and arguments of commit 51341c8 are all still there."""

import inspect

import pytest

import graindrift

ARGUMENTS = {
    "find_binary": [],
    "run": ["config", "out", "set", "device", "precision", "resume", "force"],
    "open_run": ["folder"],
    "particles": ["self", "index"],
    "profile": ["self", "name"],
}


@pytest.mark.parametrize("name", ARGUMENTS)
def test_a_function_keeps_its_arguments(name):
    owner = graindrift.Run if name in ("particles", "profile") else graindrift
    assert list(inspect.signature(getattr(owner, name)).parameters)[: len(ARGUMENTS[name])] == ARGUMENTS[name]


def test_a_run_keeps_its_properties():
    assert issubclass(graindrift.GraindriftError, RuntimeError)
    for name in ("folder", "record", "diagnostics", "tracks"):
        assert hasattr(graindrift.Run, name)
