"""Instruments for station files, and a played output module."""

from tests.drivers.wire import instrument, reply_to, start_and_count

VALVE = instrument("waveshare-ao8", {"output_1": {"quantity": "valve", "span": [0, 100]}}, 5, "valve")
FLOW = instrument("siemens-mag6000", {"flow": "flow"}, 2, "flow")


def only_right_values(log):
    return set(log.values("outlet_pressure")) == {250} and set(log.values("water_temperature")) == {20}


class Outputs:
    def __init__(self, echo=False):
        self.microamps, self.echo, self.dead, self.stuck = 4000, echo, False, False

    def __call__(self, request):
        echo = request if self.echo else b""
        if self.dead or request[0] != 5:
            return echo
        if request[1] == 6:
            self.microamps = self.microamps if self.stuck else start_and_count(request)[1]
            return echo + request
        return echo + reply_to(request, self.microamps.to_bytes(2) * start_and_count(request)[1])
