import math
import struct

import pytest
from hypothesis import given
from hypothesis import strategies as st

from drivers.protocols.modbus.requests import WORD_ORDERS, decode, encode

four_bytes = st.binary(min_size=4, max_size=4)


@pytest.mark.parametrize(
    ("order", "data"),
    [("ABCD", "3F9E0651"), ("CDAB", "06513F9E"), ("BADC", "9E3F5106"), ("DCBA", "51069E3F")],
)
def test_word_orders(order, data):
    assert decode(bytes.fromhex(data), "float32", order) == 1.2345678
    assert encode(0x3F9E0651, "int32", order).hex().upper() == data


@given(four_bytes, st.sampled_from(WORD_ORDERS))
def test_a_float_keeps_every_bit(data, order):
    value = decode(data, "float32", order)
    assert math.isnan(value) or encode(value, "float32", order) == data
    assert decode(data, "int32", "ABCD") == struct.unpack(">i", data)[0]
