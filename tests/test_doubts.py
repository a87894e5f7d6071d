"""An option that has no effect gets a warning, and only such an option."""

import warnings
from functools import partial

import numpy as np
import pytest

import tannery as tn

CODE = tn.codes.ccsds_tc(128)
LLR = tn.AWGN(1.0).transmit(np.zeros((40, CODE.n), np.uint8), rate=CODE.rate, seed=1)
decoder = partial(tn.Decoder, CODE, iterations=5)
pytestmark = pytest.mark.filterwarnings("error")


@pytest.mark.parametrize(
    ("option", "plain", "idle", "working"),
    [
        ("schedule", "hybrid", "hybrid:overlap=0.4", "hybrid-non-disjoint:overlap=0.4"),
        ("schedule", "horizontal", "horizontal:bit_groups=3", "hybrid:bit_groups=3"),
        ("schedule", "vertical:groups=3", "vertical:groups=5,bit_groups=3", "vertical:groups=5"),
        ("schedule", "vertical", "vertical:seed=1", "vertical:seed=1,regroup=true"),
        ("schedule", "non-disjoint", "non-disjoint:regroup=true", "non-disjoint:seed=1"),
        ("schedule", "rbp", "rbp:relative=true", "rbp:relative=true,threshold=1"),
        ("fallback", "osd", "osd:method=sweep", "osd:method=sweep,order=2"),
        ("fallback", "two-stage", "two-stage:tau=2", "two-stage:tau=2,gamma=20"),
        ("fallback", "two-stage:order=posteriors", "two-stage:order=posteriors,l_max=2", "two-stage:l_max=2"),
        ("early_stop", True, "cmm:patience=9", "cmm:patience=1,tolerance=0.5"),
    ],
)
def test_an_idle_option_of_a_decoder_is_named_at_the_caller_s_line(option, plain, idle, working):
    def outcome(value):
        return decoder(**{option: value}).decode(LLR, soft=True).posterior.tolist()

    with pytest.warns(UserWarning, match="no effect") as caught:
        assert outcome(idle) == outcome(plain)
    assert [warning.filename for warning in caught] == [__file__]
    assert outcome(working) != outcome(plain)


@pytest.mark.parametrize(
    ("call", "option"),
    [
        (partial(decoder, rule="gallager-b", precision="i8"), "precision"),
        (partial(decoder, schedule="rbp", precision="i16"), "precision"),
        (partial(decoder, fallback="layered"), "fallback"),
        (partial(decoder, rule=tn.rules.MinSum(scale=np.linspace(0.5, 1, CODE.n))), "scale"),
        (partial(decoder, rule=tn.rules.MinSum(offset=np.ones((6, CODE.H.nnz)))), "offset"),
        (partial(decoder, schedule="fast-vcrbp:threshold=5;4;3;2;1;0"), "threshold"),
        (partial(tn.RelayBPDecoder, CODE, legs=0, seed=1), "seed"),
        (partial(tn.AWGN, 1, demapper="max-log"), "demapper"),
        (lambda: tn.turbo.TurboCode(3, interleaver=[2, 0, 1], seed=1), "seed"),
    ],
)
def test_other_idle_options(call, option):
    with pytest.warns(UserWarning, match=f"^{option}.* no effect"):
        call()


def test_entries_that_some_iteration_reads_are_not_doubted():
    decoder(rule="min-sum:scale=0.5;0.6;0.7;0.8;0.9")
    decoder(rule="min-sum:scale=0.5;0.6;0.7;0.8;0.9;1", fallback="two-stage")


def test_the_command_says_it_once_and_plainly(run):
    warnings.simplefilter("always")
    result = run("simulate", "ccsds_tc:n=128", "--schedule=hybrid:overlap=0.4", "--ebn0=1,2", "--frames=1")
    assert result.err.startswith(
        "tannery: warning: overlap=0.4 has no effect without groups of 'non-disjoint'"
    )
    assert result.err.count("overlap=0.4 has") == 1


def test_probabilities_as_priors_are_doubted():
    syndrome = np.zeros(CODE.checks, np.uint8)
    with pytest.warns(UserWarning, match=r"log\(\(1 - p\) / p\)"):
        decoder().decode(np.full(CODE.n, 0.03), syndrome=syndrome)
    decoder().decode(np.full(CODE.n, 0.03), syndrome=syndrome, scale=1)
    decoder().decode(np.linspace(0.03, 3, CODE.n), syndrome=syndrome)


@pytest.mark.parametrize(("qm", "axis"), [(4, "ebn0"), (2, "esn0")])
def test_a_chain_on_bpsk_by_default_is_doubted(qm, axis):
    chain = tn.chains.NrTransportBlock(40, 240, qm=qm)
    with pytest.warns(UserWarning, match="modulation=chain.points"):
        tn.simulate(chain, tn.AWGN(**{axis: 5}), frames=1)
    tn.simulate(chain, [tn.AWGN(**{axis: 5}, modulation=chain.points), tn.BSC(0.01)], frames=1)
    tn.simulate(tn.chains.NrTransportBlock(40, 240), tn.AWGN(ebn0=5), frames=1)
