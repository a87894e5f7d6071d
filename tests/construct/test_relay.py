import pickle

import numpy as np
import pytest

import tannery as tn
from tannery.analysis import Bilayer, density_evolution, design_relay, threshold
from tannery.construct import relay, relay_layer

USER = tn.codes.wimax(96, "2/3A", strict=False)
RELAY = tn.codes.wimax(2304, "1/2")
THREE_NINE = tn.Ensemble.regular(3, 9)


def sent_by_the_stations(user, relay_code, messages, order="F"):
    words = user.encode(messages)
    relayed = relay_code.encode(words.ravel(order))
    return np.concatenate([words.ravel(), relayed[~np.isin(relay_code.sent, relay_code.message_columns)]])


@pytest.mark.parametrize(
    ("user", "relay_code", "users"),
    [
        (USER, RELAY, 12),
        (USER, tn.codes.wimax(192, "1/2", strict=False), 1),
        (tn.codes.nr(40, 100), tn.codes.nr(300, 700), 3),
        (tn.Code([[1, 0, 1, 1], [0, 1, 1, 1]], sent=[3, 0, 0, 2, 1]), tn.Code([[1] * 11]), 2),
        (tn.codes.ccsds_c2(8160), tn.codes.nr(8160, 10_000), 1),
        (tn.codes.nr(100, 3577), tn.codes.ccsds_c2(), 2),
    ],
)
@pytest.mark.parametrize("interleave", [True, False])
def test_the_joint_code_sends_what_the_users_and_the_relay_would(user, relay_code, users, interleave):
    joint = relay(user, relay_code, users, interleave=interleave)
    messages = np.random.default_rng(1).integers(0, 2, (users, user.k))
    expected = sent_by_the_stations(user, relay_code, messages, "F" if interleave else "C")
    assert np.array_equal(joint.encode(messages.ravel()), expected)
    assert joint.relay_span == (users * user.n, len(expected))


def test_the_bilayer_code_has_the_independently_counted_four_cycles():
    bilayer = relay(USER, tn.codes.wimax(192, "1/2", strict=False), 1)
    assert (bilayer.H.shape, tn.analysis.cycles(bilayer).total[4]) == ((128, 192), 374)


def test_errors_are_counted_for_each_user_and_fall_with_a_better_relay_link():
    joint = pickle.loads(pickle.dumps(relay(USER, RELAY, 12)))
    assert (joint.H.shape, joint.k, joint.users) == ((1536, 2304), 768, 12)
    channels = [tn.AWGN(ebn0=2), tn.AWGN(ebn0=2, offsets=[(*joint.relay_span, 1)])]
    decoder = tn.Decoder(joint, schedule="flooding", iterations=8)
    equal, better = tn.simulate(decoder, channels, errors=None, frames=256, threads=1)
    by_user = [equal.extra[f"user_{user}"] for user in range(12)]
    assert sum(by_user) == equal.bit_errors > 2 * better.bit_errors
    assert max(by_user) < 2 * min(by_user)


def test_sizes_that_do_not_fit_are_named():
    with pytest.raises(ValueError, match=r"11 x 96 = 1056 bits.*k = 1152"):
        relay(USER, RELAY, 11)


def test_two_like_layers_are_one_ordinary_ensemble():
    split = Bilayer({(2, 1): 1}, 6, 6)
    assert threshold(split, "bec") == pytest.approx(0.4294, abs=1e-4)
    assert threshold(Bilayer({(3, 1): 1}, 9, 6), "bec") == pytest.approx(0.3832, abs=1e-4)
    whole = density_evolution(tn.Ensemble.regular(3, 6), 1.3)
    assert density_evolution(split, 1.3)[:20] == pytest.approx(whole[:20], rel=1e-6)


def test_a_noisy_relay_link_lies_between_a_perfect_one_and_none():
    def course(ensemble):
        return density_evolution(ensemble, tn.AWGN(esn0=-1), iterations=5).errors

    deaf, even, loud = (course(Bilayer({(3, 1): 1}, 9, 6, noisy=True, offset=dB)) for dB in (-80, 0, 30))
    assert deaf == pytest.approx(course(THREE_NINE), rel=1e-3)
    assert loud == pytest.approx(course(Bilayer({(3, 1): 1}, 9, 6)), rel=1e-3)
    assert np.all((loud < even) & (even < deaf))


@pytest.mark.parametrize(("relay_dc", "checks"), [(4, 0.179), (6, 0.155), (8, 0.148)])
def test_designs_match_an_independent_program(relay_dc, checks):
    design = design_relay(THREE_NINE, tn.BEC(0.45), relay_dc)
    assert design.relay_checks == pytest.approx(checks, abs=0.001)
    assert 0.45 <= threshold(design, "bec") < 0.451


def test_a_design_leaves_each_user_no_more_error_than_it_may():
    def left(design):
        """Eight iterations on the BEC, where half of the erased bits are guessed right."""
        degrees, shares = np.array([j for _, j in design.shares]), np.array(list(design.shares.values()))
        p = q = 0.4
        for _ in range(8):
            users, relays = 1 - (1 - p) ** 8, 1 - (1 - q) ** 3
            p = 0.4 * users**2 * shares @ relays**degrees
            q = 0.4 * users**3 * (shares * degrees) @ relays ** (degrees - 1.0) / (shares @ degrees)
        return 0.4 * users**3 * shares @ relays**degrees / 2

    limits = 1e-2, 1e-4, 1e-10
    designs = [design_relay(THREE_NINE, tn.BEC(0.4), 4, iterations=8, max_error=limit) for limit in limits]
    for design, limit in zip(designs, limits, strict=True):
        assert limit / 100 < left(design) < limit
    assert designs[0].relay_checks < designs[1].relay_checks < designs[2].relay_checks
    with pytest.raises(ValueError, match="max_error"):
        design_relay(THREE_NINE, tn.BEC(0.4), 4, max_error=0)


def test_a_design_becomes_a_code_that_decodes_where_the_users_code_fails():
    design = design_relay(
        THREE_NINE, tn.AWGN(esn0=-1.5), 5, noisy=True, max_degree=5, rounds=8, iterations=100
    )
    user = tn.construct.peg(900, 300, 3)
    layer = relay_layer(design, user, 4)
    relay_degrees = layer.H.toarray()[:, :3600].sum(axis=0).reshape(900, 4)
    for (_, degree), share in design.shares.items():
        assert np.mean(relay_degrees == degree, axis=0) == pytest.approx([share] * 4, abs=0.003)
    joint = relay(user, layer, 4)
    assert tn.analysis.girth(joint) >= 6
    assert joint.rate == pytest.approx(design.rate, abs=0.002)
    decoders = {"alone": tn.Decoder(user), "joint": tn.Decoder(joint)}
    alone, helped = tn.simulate(decoders, tn.AWGN(esn0=-0.8), errors=None, frames=64, threads=1)
    assert alone.fer > 0.9
    assert helped.fer < 0.1


def test_a_design_that_cannot_be_made_is_explained():
    assert design_relay(THREE_NINE, tn.BEC(0.2), 6).relay_checks == 0
    with pytest.raises(ValueError, match="no relay degree up to 2"):
        design_relay(THREE_NINE, tn.BEC(0.9), 6, max_degree=2)
    with pytest.raises(ValueError, match="esn0"):
        design_relay(THREE_NINE, tn.AWGN(ebn0=1), 6)
    with pytest.raises(ValueError, match="degree 2 and the design has none"):
        relay_layer(Bilayer({(3, 1): 1}, 9, 6), USER, 12)
