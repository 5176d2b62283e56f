"""A user's own profile is found, read, and refused if its map is bad."""

import pytest

from tests.drivers.wire import instrument
from tests.settings.stations import load, refused

OWN = """
model = "Own meter"
source = "Its manual"
[channels]
flow = { register = 0, type = "int32", scale = 0.01, unit = "m³/h" }
"""
OWN_TEXT = """
model = "Own meter"
source = "Its manual"
protocol = "text"
query = [{ send = "Q?", reply = "{flow}" }]
[channels]
flow = { unit = "L/s" }
"""


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_profile_of_ones_own_lies_beside_the_station(tmp_path, encoding):
    (tmp_path / "仪表").mkdir()
    (tmp_path / "仪表" / "own.toml").write_text(OWN, encoding=encoding)
    station = load(tmp_path, instrument("仪表\\own.toml", {"flow": "flow"}))
    assert station.instruments[0].profile.channels["flow"].unit == "m3/h"


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (OWN.replace("register", "registr"), 'did you mean "register"'),
        (OWN.replace("register = 0,", ""), "give a register"),
        (OWN.replace("register = 0", "register = 65535"), "past register 65535"),
        (OWN.replace("0.01", "0"), "scale must not be 0"),
        (OWN.replace(', unit = "m³/h"', ""), "either unit or unit_from"),
        (OWN.replace("scale", "function = 4, writable = true, scale"), "are writable"),
        ("max_registers = 1" + OWN, "does not fit"),
        ('terminator = "\\r"' + OWN, 'needs protocol = "text"'),
        (OWN_TEXT.replace("{flow}", "{flw}"), "holds the field 'flow'"),
        (OWN_TEXT.replace("{flow}", "{flow},{flow}"), "twice"),
        (OWN_TEXT.replace("Q?", "#{address}"), "need sync"),
        ('sync = { send = "ID?", expect = "(" }' + OWN_TEXT, "no regular expression"),
        ('sync = { send = "ID?", expect = "." }' + OWN_TEXT, "would also fit a reading"),
    ],
)
def test_a_bad_map_fails_at_the_start(tmp_path, text, words):
    (tmp_path / "own.toml").write_text(text, encoding="utf-8")
    message = refused(lambda: load(tmp_path, instrument("own.toml", {"flow": "flow"})))
    assert words in message
    assert "own.toml" in message
