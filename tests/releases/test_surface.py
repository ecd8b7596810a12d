"""A program written against a release keeps working: additions pass, and all else must hold."""

import json
from importlib import import_module
from pathlib import Path

import pytest

from tests.releases.surface import DEPLOYED, surface
from tests.support.promises import breaks

PINS = sorted(Path(__file__).with_name("recorded").glob("surface-*.json"))


@pytest.mark.slow
@pytest.mark.parametrize("pin", PINS, ids=lambda path: path.stem)
def test_nothing_released_is_removed_or_changed(pin):
    assert list(breaks(json.loads(pin.read_text()), json.loads(json.dumps(surface())))) == []


@pytest.mark.parametrize(
    ("new", "found"),
    [
        ({"defaults": {"n": "8", "added": "0"}, "required": ["a"], "more": {}}, []),
        ({"defaults": {"n": "8", "a": "None"}, "required": []}, []),
        ({"defaults": {"n": "8"}, "required": ["b"]}, ["/required/0 was 'a', and is 'b'"]),
        ({"defaults": {}, "required": ["a"]}, ["/defaults/n is gone"]),
        ({"defaults": {"n": "9"}, "required": ["a"]}, ["/defaults/n was '8', and is '9'"]),
        (
            {"defaults": {"n": "8"}, "required": ["a", "b"]},
            ["/required was ['a'], and is ['a', 'b']"],
        ),
    ],
)
def test_only_an_addition_passes(new, found):
    assert list(breaks({"defaults": {"n": "8"}, "required": ["a"]}, new)) == found


@pytest.mark.parametrize("name", DEPLOYED)
def test_saved_deployments_find_their_flows_by_module_and_by_file(name):
    from prefect.flows import load_flow_from_entrypoint

    module = import_module("audit_flows.flows.deployed")
    flow = getattr(module, name)
    assert module.__file__.endswith("audit_flows/flows/deployed.py")
    for entrypoint in (f"audit_flows.flows.deployed.{name}", f"{module.__file__}:{name}"):
        found = load_flow_from_entrypoint(entrypoint, use_placeholder_flow=False)
        assert (found.name, found.parameters) == (flow.name, flow.parameters)
