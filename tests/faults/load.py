"""Workers that keep two replicas busy, and write down all that they are given and promised.

They use plain connections: the SDK would hide which requests a kill has cut off.
"""

import itertools
import json
import time
import uuid
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager
from http.client import HTTPConnection, HTTPException

from tests.sdk.objectives import bowl

_PATIENCE_SECONDS = 120


class Link:
    """One worker's connection to one replica."""

    def __init__(self, replica):
        self._replica, self._process = replica, None
        self._connection = HTTPConnection("127.0.0.1", replica.port, timeout=_PATIENCE_SECONDS)
        self.close = self._connection.close

    def post(self, path, body, key):
        """Gives the reply, or None if the request must be repeated."""
        process, was_sent = self._replica.process, False
        if process is not self._process:
            self.close()
        self._process = process
        was_alive, was_up = not process.is_killed, bool(process.answered)
        try:
            self._connection.request("POST", path, json.dumps(body), {"Idempotency-Key": key})
            was_sent = True
            reply = self._connection.getresponse()
            content = reply.read()
        except (ConnectionError, HTTPException):
            self.close()
            assert process.is_killed or not was_up, "A replica failed without being killed."
            if was_alive and was_sent and process.is_killed:
                process.cut_off.append(key)
            return None
        assert reply.status == 200, content
        process.answered.append(key)
        return json.loads(content)


class Load:
    def __init__(self, replicas, name):
        self._replicas, self._path = replicas, f"/v1/sessions/{name}"
        # Pairs of a trial's id and its point, and of a trial's id and its value.
        self.handed_out, self.acknowledged = [], []
        self._is_ending = False
        self._workers = []

    @contextmanager
    def running(self, count):
        """When the block ends, each worker tells the trial that it holds, and asks for no other."""
        with ThreadPoolExecutor(count) as threads:
            self._workers = [threads.submit(self._work, number) for number in range(count)]
            try:
                yield self
            finally:
                self._is_ending = True
        self.check()

    def check(self):
        """Raises what has stopped a worker."""
        for worker in self._workers:
            if worker.done():
                worker.result()

    def _work(self, number):
        """Half of the workers prefer each replica. A third ask apart from their tells."""
        first, second = self._replicas[:: 1 if number % 2 else -1]
        with closing(Link(first)) as preferred, closing(Link(second)) as other:
            links, trials = (preferred, other), []
            while trials or not self._is_ending:
                if not trials:
                    trials = self._post(links, "ask", {"wait": 1})["trials"]
                else:
                    trials = self._evaluate(links, *trials, asks=number % 3 and not self._is_ending)

    def _evaluate(self, links, trial, asks):
        self.handed_out.append((trial["id"], trial["params"]))
        value = bowl(trial["params"])
        body = {"value": value} | ({"ask": {}} if asks else {})
        reply = self._post(links, f"trials/{trial['id']}/tell", body)
        self.acknowledged.append((trial["id"], value))
        return reply["next"]["trials"] if asks else []

    def _post(self, links, path, body):
        """Repeats the request under one key, at each replica in turn."""
        key, deadline = uuid.uuid4().hex, time.monotonic() + _PATIENCE_SECONDS
        for link in itertools.cycle(links):
            if reply := link.post(f"{self._path}/{path}", body, key):
                return reply
            assert time.monotonic() < deadline, "No replica answers."
            time.sleep(0.02)
        return None
