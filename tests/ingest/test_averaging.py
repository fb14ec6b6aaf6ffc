import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from gaspath.errors import GaspathError, InputError
from gaspath.ingest.live.averaging import Averager
from gaspath.ingest.live.identity import Identity, seal
from gaspath.ingest.live.spool import Spool


def sets_of(samples, until, max_age=math.inf):
    averager = Averager(["T1"], 60, max_age)
    for at, value in samples:
        averager.add("T1", at, value)
    return dict(averager.close(until))


def test_a_value_counts_for_as_long_as_it_held():
    seconds = np.array([10.0] * 45 + [30.0] * 15)
    assert sets_of([(600, 10), (645, 30)], 660) == {600: pytest.approx({"T1": seconds.mean(), "T1_sd": seconds.std()})}


def test_a_steady_value_holds_until_it_turns_bad_or_old():
    assert list(sets_of([(600, 10)], 800)) == [600, 660, 720]
    assert list(sets_of([(600, 10), (680, math.nan), (800, 11)], 900)) == [600, 780, 840]
    assert list(sets_of([(600, 10)], 10**9, max_age=100)) == [600, 660]


def test_nothing_is_trusted_past_the_moment_the_link_last_worked():
    averager = Averager(["T1"], 60, math.inf)
    averager.add("T1", 600, 10)
    averager.add("T1", 665, 11)
    averager.cut(662)
    assert dict(averager.close(10**9)) == {600: {"T1": 10}}


@given(st.dictionaries(st.integers(600, 1200), st.floats(0, 100) | st.just(math.nan), max_size=30), st.integers(1, 200))
def test_sets_do_not_depend_on_how_often_intervals_are_closed(samples, step):
    averager, found = Averager(["T1"], 60, 90), {}
    for start in range(600, 1600, step):
        for at in range(start, start + step):
            if at in samples:
                averager.add("T1", at, samples[at])
        found |= dict(averager.close(start + step))
    assert found == sets_of(samples.items(), 1600, 90)


def test_a_spool_serves_one_collector_and_refuses_a_newer_format(tmp_path):
    spool = Spool(tmp_path / "spool")
    with pytest.raises(GaspathError, match="another collector"):
        Spool(tmp_path / "spool")
    spool._db.execute("PRAGMA user_version = 2")
    spool.close()
    with pytest.raises(InputError, match="newer"):
        Spool(tmp_path / "spool")


def test_only_its_own_collector_opens_a_sealed_password(tmp_path):
    own, other = Identity.open(tmp_path / "own"), Identity.open(tmp_path / "other")
    sealed = seal("pässword" * 100, own.certificate_file.read_text())
    assert (own.unseal(sealed), other.unseal(sealed)) == ("pässword" * 100, None)
    assert own.key_file.stat().st_mode & 0o077 == 0
