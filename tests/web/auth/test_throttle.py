import asyncio
import threading
from collections import Counter

import pytest

from bench.archive.users import Person
from bench.web.auth.throttle import Throttle
from bench.web.requests import HttpError


def admitted(throttle, address, name):
    try:
        throttle.admit(address, name)
    except HttpError:
        return False
    return True


def test_the_wait_doubles_up_to_half_a_minute():
    seconds, times_s = [0], []
    throttle = Throttle(lambda: seconds[0])
    for seconds[0] in range(130):
        while admitted(throttle, "stranger", "operator"):
            times_s.append(seconds[0])
    assert times_s == [0, 0, 0, 0, 0, 2, 6, 14, 30, 60, 90, 120]
    assert admitted(throttle, "bench", "operator")
    seconds[0] += 900
    assert sum(admitted(throttle, "stranger", "operator") for _ in range(9)) == 5


def test_one_address_cannot_try_a_password_on_every_name():
    throttle = Throttle(lambda: 0)
    assert sum(admitted(throttle, "stranger", f"name {n}") for n in range(100)) == 20


def test_logging_in_as_oneself_does_not_buy_more_guesses():
    throttle, guesses = Throttle(lambda: 0), 0
    for n in range(100):
        guesses += admitted(throttle, "insider", f"name {n}")
        if admitted(throttle, "insider", "own"):
            throttle.forgive("insider", "own")
    assert guesses == 20


def test_it_remembers_only_so_many():
    throttle = Throttle(lambda: 0)
    for n in range(5000):
        throttle.admit(f"address {n}", "operator")
    assert [throttle.tries(f"address {n}", "operator") for n in (0, 4999)] == [0, 1]


def test_a_flood_hashes_one_at_a_time():
    throttle, hashing = Throttle(), threading.Lock()

    def check():
        if not hashing.acquire(blocking=False):
            pytest.fail("two at once")
        threading.Event().wait(0.002)
        hashing.release()
        return Person("operator", "operator")

    async def flood():
        attempts = (throttle.attempt(f"address {n}", "operator", check) for n in range(100))
        return await asyncio.gather(*attempts, return_exceptions=True)

    answers = []
    # In a thread of its own, for Playwright may be running an event loop in this one.
    thread = threading.Thread(target=lambda: answers.extend(asyncio.run(flood())))
    thread.start()
    thread.join()
    assert Counter(map(type, answers)) == {Person: 32, HttpError: 68}
