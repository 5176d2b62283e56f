import pytest

from bench.errors import InputError
from bench.settings.station import load_station
from tests.drivers.wire import station_file


def load(folder, *instruments, port="COM3", **bus):
    return load_station(station_file(folder, port, *instruments, **bus))


def refused(load_it):
    with pytest.raises(InputError) as caught:
        load_it()
    text = caught.value.text
    assert "station.toml" in text.en
    assert not text.zh.isascii()
    return text.en


def loop(**keys):
    return {"quantity": "outlet_pressure", "span": [0, 1.6], "unit": "MPa", **keys}


TABLE = {"quantity": "outlet_pressure", "calibration": [[100, 101], [300, 305]]}
