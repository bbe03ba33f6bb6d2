"""What one server process keeps between requests. None of it is needed after a restart."""

import asyncio
from weakref import WeakValueDictionary

from trisect_server.api.access import Gate
from trisect_server.api.shared_reads import SharedReads
from trisect_server.api.threads import Threads
from trisect_server.api.turns import Turns
from trisect_server.api.watcher import Watcher
from trisect_server.service import keys
from trisect_server.service.reads import events
from trisect_server.service.transactions.store import Store
from trisect_server.settings import Settings


class Backend:
    def __init__(self, store: Store, settings: Settings, owner_key: str | None = None) -> None:
        self.store = store
        self.settings = settings
        self.threads = Threads(store.database.connections)
        self.turns = Turns(store, self.threads)
        self.shared = SharedReads(self.threads)
        self.gate = Gate(
            settings, lambda: self.threads.read(lambda: keys.every(store.database)), owner_key
        )
        self.watcher = Watcher(lambda ids: self.threads.read(lambda: events.revisions(store, ids)))
        self.held_asks: WeakValueDictionary[int, asyncio.Lock] = WeakValueDictionary()

    def close(self) -> None:
        self.threads.close()
        self.store.database.close()
