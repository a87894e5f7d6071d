"""Error rate against time: ``python -m benches.choosing``."""

import tannery as tn

from ._timing import best_in_turn, noisy_frames

CODE, EBN0, ERRORS, MOST_FRAMES = "wimax:n=576,rate=1/2", 2.5, 60, 2_000_000
DECODERS = [
    {"rule": "gallager-e"},
    {"precision": "i8", "iterations": 8},
    {"precision": "i8"},
    {"precision": "i8", "iterations": 400},
    {"precision": "i8", "rule": "self-corrected-min-sum"},
    {"precision": "i8", "fallback": "two-stage"},
    {"precision": "i8", "fallback": "osd:order=2"},
    {"precision": "i8", "fallback": "vcrbp"},
    {"iterations": 8},
    {},
    {"iterations": 400},
    {"rule": "min-star"},
    {"schedule": "flooding"},
    {"schedule": "horizontal:regroup=true"},
    {"schedule": "rbp", "iterations": 8},
    {"schedule": "vcrbp", "iterations": 8},
]


def seconds_a_frame(decoders):
    llr = noisy_frames(decoders[0].code, 20_000, EBN0)[1]
    batches = [llr[:500] if "rbp" in options.get("schedule", "") else llr for options in DECODERS]
    calls = (
        lambda decoder=decoder, rows=rows: decoder.decode(rows, threads=1).message
        for decoder, rows in zip(decoders, batches, strict=True)
    )
    return best_in_turn(*calls, repeat=25) / [len(rows) for rows in batches]


def main():
    decoders = [tn.Decoder(tn.codes.get(CODE), **options) for options in DECODERS]
    print("| Options | Frame errors / frames | FER | µs a frame |\n| --- | --- | --- | --- |")
    for options, decoder, time in zip(DECODERS, decoders, seconds_a_frame(decoders), strict=True):
        (point,) = tn.simulate(decoder, tn.AWGN(ebn0=EBN0), errors=ERRORS, frames=MOST_FRAMES, progress=False)
        name = (
            ", ".join(f"`{key}={value!r}`".replace("'", '"') for key, value in options.items())
            or "The defaults"
        )
        print(
            f"| {name} | {point.frame_errors} / {point.frames:,} | {point.fer:.1e} | {time * 1e6:.3g} |",
            flush=True,
        )


if __name__ == "__main__":
    main()
