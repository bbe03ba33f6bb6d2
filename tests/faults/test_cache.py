from trisect_server.service.transactions.cache import Cache


def kept_after(*weighed):
    cache = Cache(most_entries=4, most_weight=10)
    for name, weight in weighed:
        cache.put(name, name, weight)
    return "".join(name for name in dict(weighed) if cache.get(name))


def test_a_session_that_fills_the_cache_alone_stays_beside_small_ones():
    assert kept_after(("a", 50), ("b", 5), ("c", 5)) == "abc"


def test_the_least_recently_used_make_room():
    assert kept_after(("a", 6), ("b", 6), ("a", 6), ("c", 6)) == "ac"
    assert kept_after(("a", 50), ("b", 1), ("c", 40)) == "bc"
    assert kept_after(*((name, 0) for name in "abcde")) == "bcde"
