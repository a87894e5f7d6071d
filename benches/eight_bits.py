"""What 8 bits lose against floats under the same rule: ``python -m benches.eight_bits``."""

import tannery as tn

WATERFALLS = [
    ("wimax:n=2304,rate=1/2", 1.85, 1_000_000),
    ("wifi:n=1944,rate=1/2", 1.8, 1_000_000),
    ("wimax:n=2304,rate=5/6", 3.8, 1_000_000),
    ("wifi:n=1944,rate=5/6", 3.95, 1_000_000),
    ("nr:k=640,n=3200,bg=2", 0.8, 50_000),
    ("nr:k=8448,n=25344", 0.45, 10_000),
    ("nr:k=8448,n=12672", 1.85, 15_000),
    ("dvbs2:n=16200,rate=2/3", 1.95, 20_000),
    ("ar4ja:k=4096,rate=1/2", 1.35, 20_000),
]
FLOORS = [
    ("wimax:n=2304,rate=1/2", 2.3, 10_000_000),
    ("wimax:n=2304,rate=2/3B", 3.0, 10_000_000),
    ("wimax:n=2304,rate=5/6", 4.4, 10_000_000),
    ("wifi:n=1944,rate=1/2", 2.3, 10_000_000),
    ("wifi:n=1944,rate=5/6", 4.5, 10_000_000),
]


def measure(code, precision, ebn0, frames, errors=None):
    decoder = tn.Decoder(code, schedule="block-layered", rule="offset-min-sum", precision=precision)
    return tn.simulate(decoder, tn.AWGN(ebn0=ebn0), errors=errors, frames=frames, progress=False)[0]


def main():
    print("code, Eb/N0, frames; frame errors in f32, in i8, and expected in f32 at 0.1 dB less")
    for name, ebn0, frames in WATERFALLS + FLOORS:
        code = tn.codes.get(name)
        errors = [measure(code, precision, ebn0, frames).frame_errors for precision in ("f32", "i8")]
        if (name, ebn0, frames) in WATERFALLS:
            errors.append(round(measure(code, "f32", round(ebn0 - 0.1, 2), frames, 100).fer * frames))
        print(name, ebn0, frames, *errors, flush=True)


if __name__ == "__main__":
    main()
