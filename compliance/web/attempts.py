"""A limit on guessing passwords."""

from collections.abc import Iterator
from contextlib import contextmanager

from limits import RateLimitItemPerMinute
from limits.storage import MemoryStorage
from limits.strategies import MovingWindowRateLimiter

from compliance.base.errors import InputError

MOST_WRONG, MINUTES = 5, 15


class TooManyAttemptsError(InputError):
    """No password is tried for a while."""


class Attempts:
    def __init__(self) -> None:
        self._limiter = MovingWindowRateLimiter(MemoryStorage())

    @contextmanager
    def at(self, *lock: str) -> Iterator[None]:
        """Try a password inside the block, such as at ("key", name). It counts as wrong if the block raises.

        It is counted before it is tried, so that many at once get no further than the same in turn.
        """
        limit = RateLimitItemPerMinute(MOST_WRONG, MINUTES)
        if not self._limiter.hit(limit, *lock):
            sentence = f"A wrong password was given {MOST_WRONG} times. Try again in {MINUTES} minutes."
            raise TooManyAttemptsError(sentence, fields=("password",))
        yield
        self._limiter.clear(limit, *lock)
