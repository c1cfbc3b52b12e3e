"""Who is logged in. The server keeps this, so that a copy of a cookie is worthless once its owner has logged out."""

import secrets
import threading
from datetime import UTC, datetime, timedelta

from compliance.actions.accounts import Account, Accounts

LONGEST_PAUSE = timedelta(hours=12)


class Logins:
    def __init__(self, accounts: Accounts) -> None:
        self.accounts = accounts
        self._last_seen: dict[str, tuple[Account, datetime]] = {}
        self._lock = threading.Lock()

    def begin(self, account: Account) -> str:
        login, now = secrets.token_urlsafe(), datetime.now(UTC)
        with self._lock:
            self._last_seen = {key: seen for key, seen in self._last_seen.items() if now - seen[1] < LONGEST_PAUSE}
            self._last_seen[login] = account, now
        return login

    def resume(self, login: str, now: datetime, is_a_use: bool) -> Account | None:
        """The account as it is now. A login ends with a long pause, a new password or the account's closing."""
        accounts = self.accounts.read()
        with self._lock:
            then, last_seen = self._last_seen.pop(login, (None, now))
            account = accounts.get(then.name) if then and now - last_seen < LONGEST_PAUSE else None
            if not (then and account and account.password_hash == then.password_hash):
                return None
            self._last_seen[login] = account, now if is_a_use else last_seen
            return account

    def end(self, login: str) -> None:
        with self._lock:
            self._last_seen.pop(login, None)
