"""What every protocol in the list must keep to, and what the rest must not know of one."""

import re
from pathlib import Path

import pytest

from drivers.protocols import PROTOCOLS

ROOT = Path(__file__).parents[3]
MODELS = {"top": list(PROTOCOLS.values()), "place": [driver.place_keys for driver in PROTOCOLS.values()]}


@pytest.mark.parametrize("level", MODELS)
def test_every_key_has_a_default(level):
    fields = [item for model in MODELS[level] for item in model.model_fields.items()]
    assert fields
    assert [name for name, field in fields if field.is_required()] == []


@pytest.mark.parametrize("level", MODELS)
def test_protocols_that_share_a_key_declare_it_alike(level):
    first = {}
    for model in MODELS[level]:
        for name, field in model.model_fields.items():
            for key in (name, field.alias or name):
                assert first.setdefault(key, repr(field)) == repr(field), key


def test_only_the_modbus_survey_imports_a_protocol():
    pattern = rf"drivers\.protocols(\.| import )({'|'.join(PROTOCOLS)})"
    files = [path for folder in ("bench", "drivers") for path in (ROOT / folder).rglob("*.py")]
    outside = [path for path in files if ROOT / "drivers/protocols" not in path.parents]
    users = {path.name for path in outside if re.search(pattern, path.read_text(encoding="utf-8"))}
    assert users == {"survey.py"}
