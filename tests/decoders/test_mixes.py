"""Options in every combination, and in the less usual forms that they come in."""

import itertools
import pickle
from types import SimpleNamespace

import numpy as np
import pytest
from scipy import sparse

import tannery as tn
from tannery._base.registry import factories

R3 = tn.Code([[1, 1, 0], [0, 1, 1]])
PRECISIONS = ["f64", "f32", "i16", "i8", tn.Fixed(6, 6, 8, 2)]
pytestmark = pytest.mark.filterwarnings("ignore:.* no effect ")


class OwnDecoder:
    """Gives only the fields that it is told to."""

    def __init__(self, code, *fields):
        self.code, self.fields = code, fields

    def decode(self, llr, syndrome=None):
        result = tn.Decoder(self.code, iterations=3).decode(llr, syndrome=syndrome)
        return SimpleNamespace(**{name: getattr(result, name) for name in self.fields})


@pytest.mark.parametrize("fallback", [None, *factories("fallback"), "vcrbp", OwnDecoder])
def test_every_mix_decodes_or_is_refused_with_a_cure(fallback):
    whole = tn.Code.from_base([[1, 4, -1, 0, 2, -1], [3, -1, 2, 0, 0, -1], [0, 2, 1, 4, -1, 0]], 5)
    # Column 0 is punctured, 29 is filled in afterwards, 1 is repeated and 2 is shortened.
    code = tn.Code(whole.H, sent=[1, 1, *range(3, 29)], shortened=[2])
    generator = np.random.default_rng(1)
    words = code.encode(generator.integers(0, 2, (6, code.k)), full=True)
    others = generator.integers(0, 2, words.shape) * (np.arange(code.columns) != 2)
    noise = generator.normal(size=(6, code.n)) * np.arange(6)[:, None]
    if fallback is OwnDecoder:
        fallback = OwnDecoder(code, "codeword")
    built, failures = 0, 0
    for schedule, rule, precision in itertools.product(factories("schedule"), factories("rule"), PRECISIONS):
        try:
            decoder = tn.Decoder(
                code, schedule=schedule, rule=rule, precision=precision, iterations=3, fallback=fallback
            )
        except ValueError as refusal:
            assert "use " in str(refusal)  # noqa: PT017
            continue
        built += 1
        for sent, syndrome in ((words, None), (others, code.syndrome(others))):
            result = decoder.decode(3 - 6.0 * sent[:, code.sent] + noise, syndrome=syndrome, soft=True)
            holds = (code.syndrome(result.codeword) == code.syndrome(sent)).all(axis=1)
            assert holds[result.converged].all(), decoder
            assert np.array_equal(result.codeword[0], sent[0]), decoder
            assert np.isfinite(np.delete(result.posterior, 2, axis=1)).all(), decoder
            failures += np.count_nonzero(~result.converged | result.fallback_used)
    assert built >= 250
    assert failures >= built


@pytest.mark.parametrize("kind", ["horizontal", "vertical", "hybrid", "non-disjoint", "hybrid-non-disjoint"])
def test_a_shuffled_schedule_by_name_fits_a_small_code(kind):
    for checks in range(16):
        chain = tn.Code(np.eye(checks, checks + 1) + np.eye(checks, checks + 1, k=1))
        decoder = tn.Decoder(chain, schedule=kind)
        assert decoder.decode([1.0 if checks else -1.0] + [-2.0] * checks).bits.all()
    assert decoder.schedule == tn.schedules.Shuffled(kind)
    with pytest.raises(ValueError, match="groups must be"):
        tn.Decoder(R3, schedule=f"{kind}:groups=12")


def test_options_take_arrays_without_axes():
    decoder = tn.Decoder(R3, iterations=np.array(4), early_stop=np.array(False))
    assert decoder.decode([1.0, 1, 1], scale=np.array(2.0)).iterations == 4


def test_nothing_is_deleted_or_unlocked_by_the_back_door():
    decoder = tn.Decoder(R3)
    with pytest.raises(AttributeError, match="cannot be changed"):
        del decoder.code
    assert not pickle.loads(pickle.dumps(decoder.trace([2.0, -1, 2]))).messages.flags.writeable
    assert pickle.loads(pickle.dumps(decoder.decode([2.0, -1, 2]).counters))["pinned"] == -1


def test_mistaken_forms_name_the_right_one():
    with pytest.raises(TypeError, match="with no message"):
        tn.Decoder(R3, fallback=OwnDecoder(R3, "bits")).decode(np.zeros(3))
    with pytest.raises(TypeError, match="needs the field codeword"):
        tn.Decoder(R3, fallback=OwnDecoder(R3, "message")).decode(np.zeros(3), syndrome=[1, 0])
    with pytest.raises(TypeError, match="toarray"):
        tn.Decoder(R3).decode(np.ones(3), syndrome=sparse.csr_array([[1, 0]]))
    with pytest.raises(TypeError, match="use Shuffled"):
        tn.schedules.Groups(3)
    with pytest.raises(TypeError, match="hard bits"):
        tn.AWGN(esn0=0).llr(R3.encode([1]))
