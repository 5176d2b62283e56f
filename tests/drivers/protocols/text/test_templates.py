import pytest
from hypothesis import given
from hypothesis import strategies as st

from drivers.protocols.text.driver import Lines, numbers_in


@given(st.binary(max_size=30) | st.text("0123456789+-.,Ee NAIF_\r", max_size=14).map(str.encode))
def test_any_line_is_two_numbers_or_nothing(line):
    frame = Lines("\n").find(line + b"\n", lambda *_: False)[2]
    numbers = numbers_in(frame.body.decode("latin-1"), "{value},{status}")
    if numbers is not None:
        expected = [float(field) for field in frame.body.split(b",")]
        assert list(numbers.values()) == pytest.approx(expected, nan_ok=True)


@given(
    st.floats(allow_nan=False, allow_infinity=False), st.sampled_from(["{:+.5E}", "{:.3f}", "{:g}", "{!r}"])
)
def test_numbers_as_meters_print_them(value, form):
    text = form.format(value)
    assert numbers_in(f"U {text};I 0", "U {u};I {i}") == {"u": float(text), "i": 0}


@pytest.mark.parametrize("line", [">+1.456", ">+14567", ">1.4567", ">+1.45678", ">+1.4.67", "+1.4567"])
def test_a_field_of_fixed_width_shows_a_lost_character(line):
    assert numbers_in(line, ">{x:fixed5}") is None
