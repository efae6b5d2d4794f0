"""Noticing that Numba compiles, without being the one to import it."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

_EVENT = "numba:compile"


class _Watcher:
    """An import hook that finds nothing, but starts to listen once Numba has been imported."""

    def __init__(self, announce: Callable[[], None]) -> None:
        self.announce: Callable[[], None] | None = announce
        self.listener: Any = None

    def find_spec(self, *_: Any) -> None:
        events: Any = sys.modules.get("numba.core.event")
        if self.listener is None and hasattr(events, "unregister"):
            methods = {"on_start": self.on_start, "on_end": lambda *_: None}
            self.listener = type("Listener", (events.Listener,), methods)()
            events.register(_EVENT, self.listener)

    def on_start(self, _: Any) -> None:
        announce, self.announce = self.announce, None
        if announce:
            announce()


@contextmanager
def on_first_compile(announce: Callable[[], None]) -> Iterator[None]:
    """Call `announce` when a kernel first has to be compiled. Loading a cached one is silent."""
    watcher: Any = _Watcher(announce)
    watcher.find_spec()
    sys.meta_path.insert(0, watcher)
    try:
        yield
    finally:
        sys.meta_path.remove(watcher)
        if watcher.listener is not None:
            sys.modules["numba.core.event"].unregister(_EVENT, watcher.listener)
