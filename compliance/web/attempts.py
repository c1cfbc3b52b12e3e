"""A limit on guessing passwords."""

from collections.abc import Iterator
from contextlib import contextmanager

from limits import RateLimitItemPerMinute
from limits.storage import MemoryStorage
from limits.strategies import MovingWindowRateLimiter

from compliance.base.errors import InputError

MOST_WRONG, MINUTES = 5, 15
# A computer may be shared by several people, each of whom mistypes now and then.
MOST_WRONG_FROM_A_COMPUTER = 30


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
            raise _too_many(MOST_WRONG)
        yield
        self._limiter.clear(limit, *lock)

    @contextmanager
    def from_computer(self, address: str) -> Iterator[None]:
        """Limit one who tries many names. A right password forgives nothing here, as it could be their own."""
        limit = RateLimitItemPerMinute(MOST_WRONG_FROM_A_COMPUTER, MINUTES)
        if not self._limiter.test(limit, address):
            raise _too_many(MOST_WRONG_FROM_A_COMPUTER)
        try:
            yield
        except InputError:
            self._limiter.hit(limit, address)
            raise


def _too_many(count: int) -> InputError:
    sentence = f"A wrong password was given {count} times. Try again in {MINUTES} minutes."
    return TooManyAttemptsError(sentence, fields=("password",))
