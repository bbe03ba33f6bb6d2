"""Each trial's seed for the simulator. It follows from the trial's id, and is not stored."""

import json
import zlib

from trisect_server.schemas.replies import SessionProblem

# Seeds lie between 0 and this prime, since common generators refuse either end.
_PRIME = 2**31 - 1


class Seeds:
    """A change to these numbers would give a trial's later attempts another seed."""

    def __init__(self, problem: SessionProblem) -> None:
        # A session must not draw the seeds of the results that it copied: they would come again.
        origin = [problem["algorithm"]["seed"], problem["parameters"], problem.get("from")]
        self._offset = zlib.crc32(json.dumps(origin, sort_keys=True).encode())

    def of(self, trial_id: int) -> int:
        """The fifth power permutes the numbers below the prime, so no two trials share a seed."""
        return ((self._offset + trial_id) % (_PRIME - 1) + 1) ** 5 % _PRIME
