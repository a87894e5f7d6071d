import pickle
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import sinter
import stim

import tannery as tn
from tannery.quantum import ErrorModel, SinterDecoder, _model


def surface_code(distance, p=0.005):
    noises = "after_clifford_depolarization before_round_data_depolarization"
    noises += " before_measure_flip_probability after_reset_flip_probability"
    return stim.Circuit.generated(
        "surface_code:rotated_memory_z",
        distance=distance,
        rounds=distance,
        **dict.fromkeys(noises.split(), p),
    )


def test_errors_are_flattened_added_up_merged_and_dropped():
    text = """
        error(0.1) D0 D1 ^ D1 D2 L0
        error(0) D1
        error(1) D1 ^ D1
        error(0.2) L0 D2 D0
        error(0.3) D0 D2
        error(0.25) L1
        repeat 2 {
            shift_detectors 1
            error(0.75) D2
        }
        detector D3
    """
    model = ErrorModel(stim.DetectorErrorModel(text))
    assert [np.flatnonzero(column).tolist() for column in model.code.H.toarray().T] == [
        [0, 2],
        [0, 2],
        [],
        [3],
        [4],
    ]
    assert model.code.checks == 6
    assert model.observables.toarray().tolist() == [[1, 0, 0, 0, 0], [0, 0, 1, 0, 0]]
    np.testing.assert_allclose(1 / (1 + np.exp(model.llr)), [0.26, 0.3, 0.25, 0.75, 0.75])


def test_the_surface_code_has_its_known_size_and_error_rate():
    """Of 20,000 shots about 190 fail, and 280 under matching. The limits are 3.5 deviations."""
    circuit = surface_code(5)
    model = ErrorModel(circuit.detector_error_model(decompose_errors=True))
    assert model.code.H.shape == (120, 1677)
    # Stim's samples differ between its versions and CPUs, so the errors are drawn here.
    errors = np.random.default_rng(1).random((3000, 1677)) < 1 / (1 + np.exp(model.llr))
    decoder = tn.Decoder(model.code, fallback="osd:order=10")
    predicted = model.predict(decoder, model.code.syndrome(errors), threads=1)
    assert 10 <= np.count_nonzero(predicted != errors @ model.observables.T % 2) <= 47


@pytest.mark.parametrize("name", ["tannery-bposd", "tannery-relay"])
def test_sinter_gets_every_observable_through_packing_pickling_and_batches(name, monkeypatch):
    dem = stim.DetectorErrorModel("\n".join(f"error(0.1) D{i} L{10 - i}" for i in range(11)))
    detections = np.random.default_rng(1).integers(0, 2, (150, 11)).astype(bool)
    decoders = pickle.loads(pickle.dumps(tn.quantum.sinter_decoders()))
    assert isinstance(decoders[name], sinter.Decoder)
    monkeypatch.setattr(_model, "_BATCH_BYTES", 1)
    predicted = sinter.predict_observables(dem=dem, dets=detections, decoder=name, custom_decoders=decoders)
    assert np.array_equal(predicted, detections[:, ::-1])


def test_sinter_collects_from_its_own_command_line(tmp_path):
    surface_code(3).to_file(tmp_path / "d3.stim")
    arguments = "collect --circuits d3.stim --decoders tannery-bposd tannery-relay --processes 1 --quiet"
    arguments += " --custom_decoders_module_function tannery.quantum:sinter_decoders"
    arguments += " --max_shots 400 --max_errors 400 --save_resume_filepath counts.csv"
    subprocess.run([Path(sys.executable).with_name("sinter"), *arguments.split()], cwd=tmp_path, check=True)
    counts = sinter.read_stats_from_csv_files(tmp_path / "counts.csv")
    assert sorted((one.decoder, one.shots) for one in counts) == [
        ("tannery-bposd", 400),
        ("tannery-relay", 400),
    ]
    # sinter takes no seed. About 7 shots fail, and over 40 if nothing is corrected.
    assert all(one.errors < 30 for one in counts)


@pytest.mark.parametrize(
    ("text", "flips"),
    [("detector D2\nlogical_observable L0", [0]), ("error(0.9) L0", [1]), ("error(0.1) D0", []), ("", [])],
)
@pytest.mark.parametrize("kind", [tn.Decoder, tn.RelayBPDecoder])
def test_a_model_may_lack_errors_detectors_or_observables(text, flips, kind):
    model = ErrorModel(stim.DetectorErrorModel(text))
    quiet, decoder = np.zeros((3, model.code.checks), bool), kind(model.code)
    assert model.predict(decoder, quiet).tolist() == [flips] * 3
    assert model.predict(decoder, quiet[0]).tolist() == flips
    assert model.predict(decoder, quiet[:0]).shape == (0, len(flips))


def test_mistakes_are_named():
    circuit = surface_code(3)
    model = ErrorModel(circuit.detector_error_model())
    decoder, sampler = tn.Decoder(model.code), circuit.compile_detector_sampler(seed=1)
    compiled = SinterDecoder().compile_decoder_for_dem(dem=circuit.detector_error_model())
    mistakes = {
        "probability of 1": lambda: ErrorModel(stim.DetectorErrorModel("error(1) D0")),
        r"detector_error_model\(\)": lambda: ErrorModel(circuit),
        r"24 detectors; give \(shots, 24\)": lambda: model.predict(decoder, np.zeros((5, 23))),
        "bit_packed": lambda: model.predict(decoder, sampler.sample(5, bit_packed=True)),
        "separate_observables": lambda: model.predict(decoder, sampler.sample(5, append_observables=True)),
        "only 0 and 1": lambda: model.predict(decoder, np.full(24, 2)),
        "this model's code": lambda: model.predict(tn.Decoder(tn.Code([[1, 1]])), np.zeros(24)),
        "such as tn.Decoder": lambda: model.predict(tn.Decoder, np.zeros(24)),
        "must be a class": lambda: SinterDecoder(decoder),
        "iteratons": lambda: SinterDecoder(iteratons=5),
        "did you mean 'order'": lambda: SinterDecoder(fallback="osd:ordr=10"),
        "did you mean 'flooding'": lambda: SinterDecoder(schedule="floding"),
        "solutions must be at least 1": lambda: SinterDecoder(tn.RelayBPDecoder, solutions=0),
        r"need \(shots, 3\)": lambda: compiled.decode_shots_bit_packed(
            bit_packed_detection_event_data=np.zeros((5, 2), np.uint8)
        ),
    }
    for text, mistake in mistakes.items():
        with pytest.raises((TypeError, ValueError), match=text):
            mistake()


def test_options_that_fit_only_the_model_s_code_wait_for_it():
    dem = stim.DetectorErrorModel("\n".join(f"error(0.1) D{i}" for i in range(400)))
    ours = SinterDecoder(schedule="horizontal:groups=400", rule=tn.rules.MinSum(np.ones((1, 400))))
    assert ours.compile_decoder_for_dem(dem=dem).decoder.schedule.groups == 400


def test_the_extra_is_needed_only_when_it_is_used():
    script = """
import sys, tannery.quantum as quantum
assert not {"stim", "sinter"} & set(sys.modules)
sys.modules["sinter"] = None
quantum.SinterDecoder.__doc__
quantum.sinter_decoders()
"""
    outcome = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert outcome.stderr.strip().endswith("pip install 'tannery[quantum]'")
