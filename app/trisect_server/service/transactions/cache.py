"""A cache that forgets what was used least recently."""

import threading
from collections import OrderedDict
from collections.abc import Hashable
from typing import Generic, TypeVar

Value = TypeVar("Value")


class Cache(Generic[Value]):
    """By session. Bounded in entries, and in the weight of all but the heaviest.

    Otherwise a session that fills it alone would be loaded anew after each write to another.
    """

    def __init__(self, most_entries: int, most_weight: int) -> None:
        self._most_entries, self._most_weight = most_entries, most_weight
        self._entries: OrderedDict[Hashable, tuple[Value, int]] = OrderedDict()
        self._weight = 0
        self._lock = threading.RLock()

    def get(self, key: Hashable) -> Value | None:
        with self._lock:
            if key not in self._entries:
                return None
            self._entries.move_to_end(key)
            return self._entries[key][0]

    def take(self, key: Hashable) -> Value | None:
        with self._lock:
            value, weight = self._entries.pop(key, (None, 0))
            self._weight -= weight
            return value

    def put(self, key: Hashable, value: Value, weight: int) -> None:
        with self._lock:
            self.take(key)
            self._entries[key] = value, weight
            self._weight += weight
            while len(self._entries) > self._most_entries or self._is_too_heavy():
                self.take(next(iter(self._entries)))

    def _is_too_heavy(self) -> bool:
        excess = self._weight - self._most_weight
        return excess > 0 and all(weight < excess for _, weight in self._entries.values())
