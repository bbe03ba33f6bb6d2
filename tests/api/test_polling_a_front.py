from tests.api.test_front import LIFE, MASS, tell


def test_a_poll_sees_each_change_to_a_front_that_keeps_its_size(create):
    objectives = [MASS | {"reference": 10}, LIFE | {"reference": 0}]
    session, seen = create(objectives=objectives, algorithm={}), []
    # The second is dominated, and the third replaces the first.
    for mass, life in ((5, 5), (6, 4), (4, 5)):
        tell(session, mass, life)
        history = [each["hypervolume"] for each in session.get("hypervolume")["points"]]
        seen.append((history, session.get("front")["hypervolume"]))
    assert seen == [([25], 25), ([25], 25), ([25, 30], 30)]
