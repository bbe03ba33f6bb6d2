"""Lets requests share one fit, even while results keep coming."""

from trisect_server.service.insight.evidence import Evidence, version_of
from trisect_server.service.transactions.cache import Cache
from trisect_server.service.transactions.snapshot import Snapshot

_MOST_SESSIONS = 4
# For each session, the newest evidence that has been read, and that whose models are in use.
_NEWEST: Cache[Evidence] = Cache(_MOST_SESSIONS, _MOST_SESSIONS)
_IN_USE: Cache[Evidence] = Cache(_MOST_SESSIONS, _MOST_SESSIONS)


def evidence_of(snapshot: Snapshot, enough_results: int | None = None) -> Evidence:
    """As it is now or, if that has `enough_results`, as it was when it was last modelled."""
    identity = snapshot.identity
    in_use, newest = _IN_USE.get(identity), _NEWEST.get(identity)
    if in_use and enough_results is not None and in_use.results >= enough_results:
        return in_use
    if newest and newest.version == version_of(snapshot):
        return newest
    evidence = Evidence(snapshot)
    _NEWEST.put(identity, _newer(_NEWEST.get(identity), evidence), 1)
    return evidence


def to_model(read: Evidence, enough_results: int | None = None) -> Evidence:
    """For a request whose turn has come: evidence that is no older than it asked for.

    If new models are needed they take the newest evidence, so they serve all who now wait too.
    """
    in_use = _IN_USE.get(read.identity)
    if in_use and enough_results is not None and in_use.results >= enough_results:
        return in_use
    if in_use is None or _newer(in_use, read) is not in_use:
        in_use = _newer(_NEWEST.get(read.identity), read)
        _IN_USE.put(read.identity, in_use, 1)
    return in_use


def _newer(kept: Evidence | None, other: Evidence) -> Evidence:
    """Of two with the same results, the one that is kept, since it may have models."""
    if kept and (kept.version == other.version or kept.revision >= other.revision):
        return kept
    return other
