"""Where to put a motor valve for a flow. Flows are fractions of guarantee flow; openings are in %."""

from collections.abc import Iterable, Sequence
from functools import reduce
from itertools import pairwise

Pair = tuple[float, float]  # opening, flow

_FIRST_GUESS_PCT = 50.0  # for guarantee flow
_BLIND_STEP_PCT = 8.0  # towards a flow that must not be passed, on a slope not yet known
_SAME_OPENING_PCT = 0.3
_BACKLASH_PCT = 8.0  # the most that is allowed for
_TRIES_BEFORE_ONE_WAY = 4
_SHORTEST_STEP_PCT = 1.0
_LONGEST_STEP_PCT = 25.0


def _with(pairs: Iterable[Pair], new: Pair) -> list[Pair]:
    """Adds a pair. Flow rises with opening, so older pairs that contradict it go."""
    kept = [
        (opening, flow)
        for opening, flow in pairs
        if abs(opening - new[0]) >= _SAME_OPENING_PCT and (opening - new[0]) * (flow - new[1]) > 0
    ]
    return sorted([*kept, new])


def _along(pairs: Sequence[Pair], x: float) -> float:
    """Reads the broken line through two or more rising pairs, continued beyond its ends."""
    (x1, y1), (x2, y2) = next((ends for ends in pairwise(pairs) if x <= ends[1][0]), pairs[-2:])
    return y1 + (y2 - y1) * (x - x1) / (x2 - x1)


def _opening(pairs: Sequence[Pair], flow: float) -> float:
    return _along([(y, x) for x, y in pairs], flow)


def _from_shut(pairs: Sequence[Pair]) -> list[Pair]:
    return [(0.0, 0.0), *((opening, flow) for opening, flow in pairs if opening > 0 and flow > 0.02)]


class ValveMap:
    """The flow at each opening: as this pump has shown it so far, and as the last of its model did."""

    def __init__(self, remembered: Iterable[Pair] = ()) -> None:
        self.seen: list[Pair] = []
        self._tries: list[Pair] = []  # for the present target, in order
        self._one_way = False
        self._remembered = _from_shut(reduce(_with, remembered, list[Pair]()))

    @property
    def remembers(self) -> bool:
        """Whether an earlier pump has left anything to go by."""
        return len(self._remembered) > 1

    def begin(self) -> None:
        """Begins the search for another flow."""
        self._tries = []

    def route(self, from_pct: float | None, to_pct: float, closing: bool) -> list[float]:
        """Gives the openings to pass through.

        Once a flow was hard to find, backlash is cancelled by always arriving from one side. With `closing`
        that is the open side, for a pump that must not be throttled.
        """
        way = -1 if closing else 1
        begins = not self._one_way and len(self._tries) >= _TRIES_BEFORE_ONE_WAY
        if begins:
            self._one_way, self._tries = True, []
        if self._one_way and (begins or from_pct is None or way * (to_pct - from_pct) < 0):
            return [min(max(to_pct - way * _BACKLASH_PCT, 0.0), 100.0), to_pct]
        return [to_pct]

    def learn(self, opening_pct: float, flow: float) -> None:
        """Notes the flow that an opening gave."""
        self._tries.append((opening_pct, flow))
        self.seen = _with(self.seen, (opening_pct, flow))

    def opening_pct(self, target: float, lowest: float = 0.0) -> float:
        """Gives the next opening to try. With a `lowest` flow, it closes no further than is surely safe."""
        if target <= 0:
            return 0.0
        opening = self._forced(target) if self._is_stalling(target) else self._estimate(target)
        if lowest and not self.seen:
            return 100.0
        if lowest and opening < self.seen[0][0]:
            opening = max(opening, self._safe_opening(lowest))
        return min(max(opening, 0.0), 100.0)

    def _is_stalling(self, target: float) -> bool:
        """The last move did not halve the error: backlash, a dead band, or a curve far from straight."""
        errors = [abs(flow - target) for _, flow in self._tries[-2:]]
        return len(errors) == 2 and errors[1] > errors[0] / 2

    def _forced(self, target: float) -> float:
        """Half-way to the last try on the target's other side. With none, twice as far as the last move."""
        (before, _), (opening, flow) = self._tries[-2:]
        way = 1 if flow < target else -1
        beyond = [way * (o - opening) for o, f in self._tries if way * (f - target) > 0]
        if beyond and beyond[-1] > 0:
            return opening + way * beyond[-1] / 2
        return opening + way * min(max(2 * abs(opening - before), _SHORTEST_STEP_PCT), _LONGEST_STEP_PCT)

    def _estimate(self, target: float) -> float:
        seen = _from_shut(self.seen)
        if len(seen) == 1:
            if self.seen:  # nothing flows yet
                return self.seen[-1][0] + _LONGEST_STEP_PCT
            return _opening(self._remembered, target) if self.remembers else _FIRST_GUESS_PCT * target
        opening, flow = min(seen[1:], key=lambda pair: abs(pair[1] - target))
        close_by = sum(abs(pair[1] - target) < 0.1 for pair in seen[1:]) >= 2
        if len(self._remembered) > 2 and not close_by and not seen[1][1] <= target <= seen[-1][1]:
            # The last pump's curve, scaled to pass through this pump's nearest point.
            return _opening(self._remembered, target * _along(self._remembered, opening) / flow)
        return _opening(seen, target)

    def _safe_opening(self, lowest: float) -> float:
        opening, flow = self.seen[0]
        if flow <= lowest or not opening:
            return opening
        if len(self._remembered) > 2 and self._remembered[1][0] < opening - _BLIND_STEP_PCT:
            scale = _along(self._remembered, opening) / flow
            return max(_opening(self._remembered, lowest * scale), self._remembered[1][0])
        if len(self.seen) == 1:
            return opening - _BLIND_STEP_PCT * min(1.0, (flow - lowest) / 0.2)
        slope = (self.seen[1][1] - flow) / (self.seen[1][0] - opening)
        # The curve steepens as the valve closes: allow for twice the slope, and more than the chord's.
        return opening - (flow - lowest) / max(2 * slope, 1.5 * flow / opening)
