import pickle

import numpy as np
import pytest

import tannery as tn
from tannery.experiment import RelayLink

USER, OUTER = tn.codes.ccsds_tc(128), tn.codes.ccsds_tc(512)
JOINT = tn.construct.relay(USER, OUTER, 2)
DESTINATION, RELAY = tn.Decoder(JOINT, iterations=10), tn.Decoder(USER, iterations=10)
RUN = {"errors": None, "frames": 200, "threads": 1}


@pytest.mark.parametrize(
    "channel",
    [tn.AWGN(1.5), tn.AWGN(esn0=-5, offsets=[(*JOINT.relay_span, 1)]), tn.Rayleigh(5, modulation="16qam")],
    ids=repr,
)
def test_a_relay_that_hears_well_gives_the_counts_of_the_joint_code(channel):
    plain, linked = tn.simulate([DESTINATION, RelayLink(DESTINATION, RELAY, 40)], channel, **RUN)
    assert plain.frame_errors > 0
    assert np.array_equal(linked.failed, plain.failed)
    assert linked.extra == {**plain.extra, "relay_errors": 0}


def test_errors_match_stations_that_are_simulated_one_by_one():
    """Within 3.5 standard errors of the difference."""
    frames, rng = 3000, np.random.default_rng(1)
    messages = rng.integers(0, 2, (2 * frames, USER.k))
    words = USER.encode(messages)
    decided = RELAY.decode(tn.AWGN(esn0=-0.5).transmit(words, seed=1), threads=1).message
    heard = USER.encode(decided).reshape(frames, 2, -1).swapaxes(1, 2).reshape(frames, -1)
    sent = np.hstack([words.reshape(frames, -1), OUTER.encode(heard)[:, OUTER.k :]])
    result = DESTINATION.decode(tn.AWGN(esn0=-2.5).transmit(sent, seed=2), threads=1)
    expected = {
        "bit_errors": (result.message != messages.reshape(frames, -1)).sum(axis=1),
        "relay_errors": (decided != messages).any(axis=1).reshape(frames, 2).sum(axis=1),
    }
    found = RelayLink(DESTINATION, RELAY, 2).run(tn.AWGN(ebn0=-2.5 + 10 * np.log10(4)), 1, 0, frames)
    for name, theirs in expected.items():
        ours = found[name]
        assert abs(ours.mean() - theirs.mean()) < 3.5 * np.sqrt((ours.var() + theirs.var()) / frames)
        assert theirs.mean() > 0.1


def test_a_frame_depends_only_on_its_number_and_can_be_made_again():
    link, channel = RelayLink(DESTINATION, RELAY, 2), tn.AWGN(3)
    whole, part = link.run(channel, 1, 0, 80), pickle.loads(pickle.dumps(link)).run(channel, 1, 45, 30)
    np.testing.assert_equal(part, {name: values[45:75] for name, values in whole.items()})
    [point] = tn.simulate(link, channel, **RUN)
    failures = point.failures()
    assert (DESTINATION.decode(failures.llr).message != failures.messages).sum() == point.bit_errors > 0
    assert point.failures(limit=0).llr.shape == (0, JOINT.n)


def test_a_store_tells_links_apart(tmp_path):
    links = [RelayLink(DESTINATION, RELAY, 2), RelayLink(DESTINATION, RELAY, 3)]
    links += [RelayLink(DESTINATION, tn.Decoder(USER), 2), RelayLink(tn.Decoder(JOINT), RELAY, 2)]
    tn.simulate(links, tn.AWGN(3), store=tmp_path / "run.db", **RUN)
    assert len(tn.Results.load(tmp_path / "run.db")) == len(links)


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: RelayLink(RELAY, RELAY, 3), "tn.construct.relay"),
        (lambda: RelayLink(DESTINATION, USER, 3), "relay_decoder must be a decoder"),
        (lambda: RelayLink(DESTINATION, tn.Decoder(OUTER), 3), "not what the users send"),
        (lambda: RelayLink(DESTINATION, tn.Decoder(tn.construct.peg(128, 64, 3)), 3), "not what the users"),
        (lambda: RelayLink(DESTINATION, RELAY, float("nan")), "offset"),
        (lambda: tn.simulate(RelayLink(DESTINATION, RELAY, 3), tn.BSC(0.1)), "in dB"),
    ],
)
def test_mistakes_are_named(call, cause):
    with pytest.raises((ValueError, TypeError), match=cause):
        call()
