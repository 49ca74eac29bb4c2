"""Results that can be recomputed, kept in memory up to a number of bytes."""

import sys
import threading
import weakref
from collections import OrderedDict
from collections.abc import Callable, Mapping
from typing import Any, TypeVar

import flask
import flask_caching
from flask_caching.backends.base import BaseCache

from ...core.version import VERSION
from .database import digest

T = TypeVar("T")

MAX_BYTES = 512 << 20


class BoundedBackend(BaseCache):
    """A flask-caching backend that holds objects as they are and drops the least recently used."""

    def __init__(self, max_bytes: int) -> None:
        super().__init__(default_timeout=0)
        self.max_bytes, self.n_bytes = max_bytes, 0
        self._items: OrderedDict[str, tuple[Any, int]] = OrderedDict()
        self._lock = threading.Lock()

    @classmethod
    def factory(
        cls, app: flask.Flask, config: dict[str, Any], args: list[Any], kwargs: dict[str, Any]
    ) -> BaseCache:
        return cls(config["CACHE_MAX_BYTES"])

    def get(self, key: str) -> Any:
        with self._lock:
            if key not in self._items:
                return None
            self._items.move_to_end(key)
            return self._items[key][0]

    def set(self, key: str, value: Any, timeout: Any = None) -> bool:
        size = _size(value)
        if size > self.max_bytes:
            return False
        with self._lock:
            self.n_bytes += size - self._items.pop(key, (None, 0))[1]
            self._items[key] = value, size
            while self.n_bytes > self.max_bytes:
                self.n_bytes -= self._items.popitem(last=False)[1][1]
        return True


class Cache:
    """Call it with a key and a function. Callers share the value, so must not change it."""

    def __init__(self, max_bytes: int = MAX_BYTES) -> None:
        config = {"CACHE_TYPE": f"{__name__}.BoundedBackend", "CACHE_MAX_BYTES": max_bytes}
        self._cache = flask_caching.Cache(flask.Flask(__name__), False, config).cache
        self._locks: weakref.WeakValueDictionary[str, Any] = weakref.WeakValueDictionary()
        self._guard = threading.Lock()

    def __call__(self, key: Any, compute: Callable[[], T]) -> T:
        """`key` is plain data or parameter objects. Equal requests at once compute only once."""
        name = digest([VERSION, key])
        with self._guard:
            lock = self._locks.setdefault(name, threading.RLock())
        with lock:
            value: T | None = self._cache.get(name)
            if value is None:
                value = compute()
                self._cache.set(name, value)
            return value


def _size(value: Any, depth: int = 6) -> int:
    """The bytes that a value holds; long collections are judged by their first items."""
    if hasattr(value, "nbytes"):
        base = getattr(value, "base", None)
        return max(int(value.nbytes), int(getattr(base, "nbytes", 0)))
    if isinstance(value, Mapping):
        parts = list(value.values())
    elif isinstance(value, list | tuple):
        parts = list(value)
    else:
        parts = list(getattr(value, "__dict__", {}).values())
    sample = parts[:64] if depth else []
    inner = sum(_size(part, depth - 1) for part in sample)
    return sys.getsizeof(value) + inner * len(parts) // max(len(sample), 1)
