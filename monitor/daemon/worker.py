"""The measuring thread: it hands on the poller's rows in batches of whatever has arrived."""

import logging
import threading
from collections.abc import Callable

from monitor.daemon.inbox import Inbox
from monitor.field.rows import Row

logger = logging.getLogger(__name__)

#: Seconds between batches, at the least. A batch costs much the same for two rows as for a hundred,
#: and this leaves the display time to show a reading within 0.1 s.
LEAST_INTERVAL = 0.07
#: Rows that may wait. The poller is held up beyond this, which only a replay should ever meet.
CAPACITY = 20_000
_STOP_PATIENCE = 5.0  # s


class Worker:
    def __init__(self, handle: Callable[[list[Row]], None]) -> None:
        self._handle = handle
        self._inbox: Inbox[Row] = Inbox(CAPACITY, LEAST_INTERVAL)
        self._thread = threading.Thread(target=self._work, name="measuring", daemon=True)
        self.deliver = self._inbox.put
        self.batches_begun = self.batches_done = 0
        self.failure = ""

    def start(self) -> None:
        self._thread.start()

    def stop(self) -> None:
        """Handle the rows that are waiting, and end."""
        self._inbox.close()
        if self.alive:
            self._thread.join(_STOP_PATIENCE)

    @property
    def alive(self) -> bool:
        return self._thread.is_alive()

    def _work(self) -> None:
        try:
            while rows := self._inbox.take_all():
                self.batches_begun += 1
                self._handle(rows)
                self.batches_done += 1
        except Exception as error:
            self.failure = f"{type(error).__name__}: {error}"
            logger.debug("The measuring thread failed.", exc_info=True)
        finally:
            self._inbox.close()
