"""For each parser, seeds and a check. A check says whether its input loaded, and raises on a finding.

Input must either load or be refused with a message, and what loads must survive being saved.
"""

import contextlib
import inspect
import io
import pickle
import struct
import zipfile
import zlib
from functools import partial
from importlib import import_module
from pathlib import Path

import numpy as np
import scipy.io
import scipy.sparse
from codes.files import samples

import tannery as tn
from tannery import cli
from tannery._base.registry import factories
from tannery._streams import ends, framing, memory_file, sources, text_source
from tannery.codes import _files as files
from tannery.codes._files import stored
from tannery.codes._files.binary import mat5, npz
from tannery.codes._files.stored import ContentError
from tannery.experiment._campaign import campaign

NAME = "fuzzed"
BASE = tn.Code.from_base([[0, 1, -1, 2], [2, -1, 0, 1]], 3)
SMALL = tn.Code([[1, 1, 0], [0, 1, 1]])
TALL = tn.Code([[1, 0], [1, 1], [0, 0], [0, 1]])
CODES = [SMALL, TALL, BASE, BASE.puncture(range(3)), tn.Code(BASE.H, sent=[4, 2, 2, 7], shortened=[0])]
# Coverage gives no hint of what a regular expression or a library is looking for.
WORDS = [
    *b"""-1 1.0 1,0 1e9 1e400 nan inf 2147483648 9223372036854775808 [[ ]] H=[ ]; // #N/A "" 0110
    symmetric pattern array real %sent_columns: %shortened_columns: True False none () (0, <f2 >i8 |b1
    <c8 |S0 <U1 |V0 <M8 |O csr csc coo bsr dia""".split(),
    *(letter.encode() for letter in "\ufeff\u2212\u2028\xa0\xb2\v\f\x1a\x1c\r\t"),
    *(struct.pack("<i", number) for number in (-(2**31), 2**31 - 1, -1)),
    b"\n# alist order: rows first\n",
]
NUMBERS = b"0 1 2 3 4 7 12 64 -1 0.5 1e-320 1e30 1e308 -inf nan 65536 4294967296 18446744073709551616".split()


def confine(patch, folder):
    """Lower the limits on size, so that much time or memory can only mean a check that is missing.

    A campaign may name any file, so only those in the folder are opened.
    """

    def read_inside(path, format=None, read=files.read, **options):
        if not Path(path).resolve().is_relative_to(folder.resolve()):
            raise FileNotFoundError(path)
        return read(path, format, **options)

    tn.Code.from_base([[0, 1, -1, 2], [2, -1, 0, 1]], 12).save(folder / "h.qc")
    patch(files, "read", read_inside)
    patch(campaign, "MAX_COMBINATIONS", 20)
    patch(campaign.sweep, "MAX_VALUES", 50)
    patch(stored, "MAX_NODES", 1 << 11)
    patch(stored, "MAX_ENTRIES", 1 << 16)
    for module in (stored, mat5, npz):
        patch(module, "MAX_EDGES", 1 << 14)


def attempt(read, *arguments, **options):
    """What was read, or None if it was refused with a message that names the file."""
    try:
        return read(*arguments, **options)
    except (ValueError, TypeError, OSError) as error:
        # An error that slips out of a library does not say where the fault is.
        if NAME not in str(error) and not isinstance(error, OSError):
            raise
        return None


def written(write, *arguments, **options):
    file = io.BytesIO()
    write(file, *arguments, **options)
    return file.getvalue()


def saved(*formats):
    seeds = (
        attempt(files.to_bytes, stored.StoredCode(code.H, code.sent, code.shortened), NAME, format)
        for code in CODES
        for format in formats
    )
    return list(filter(None, seeds))


def check_matrix(format, data, folder, /, **options):
    """Half of the inputs are read as the format, and the rest as whatever they look like."""
    path, choice = folder / NAME, zlib.crc32(data)
    path.write_bytes(data)
    code = attempt(tn.Code.load, path, **{"format": format if choice % 2 else None} | options)
    if code is None:
        return False
    path.unlink()
    for each in (files.FORMATS[choice // 2 % len(files.FORMATS)], "npz"):
        attempt(code.save, path, format=each)
        if path.exists():
            break
    assert tn.Code.load(path) == code, each
    return True


def dense_seeds():
    rows = SMALL.H.toarray().tolist()
    dialects = [str(rows), "H = [1 1 0; 0 1 1];", "110\n011\n", "2 3\n1 1 0\n0 1 1", ",a,b\n0,1,1\n1,0,1"]
    dialects += [",0,1,2\n0,1,1,0\n1,0,1,1\n", "title\r\n1,0;0,0\r\n0,0;1,0 # note\r\n"]
    return [*saved("csv", "txt"), *map(str.encode, dialects), str(rows).encode("utf-16")]


def mtx_seeds():
    square = np.array([[1, 1], [1, 0]])
    others = [written(scipy.io.mmwrite, matrix) for matrix in (square, SMALL.H.toarray() * 1.0)]
    return [
        *saved("mtx"),
        *others,
        written(scipy.io.mmwrite, scipy.sparse.coo_array(square), field="pattern"),
    ]


def npz_seeds():
    layouts = [BASE.H.asformat(layout) for layout in ("csc", "coo", "bsr", "dia")]
    archives = [*saved("npz"), *(written(scipy.sparse.save_npz, matrix) for matrix in layouts)]
    archives.append(written(np.savez, H=SMALL.H.toarray(), sent_columns=[0, 1]))
    return [archives[0], archives[-1], *map(unpacked, archives), written(np.save, SMALL.H.toarray())]


def unpacked(content):
    archive = zipfile.ZipFile(io.BytesIO(content))
    return b"".join(b"<member>%s:%s" % (name.encode(), archive.read(name)) for name in archive.namelist())


def packed(data):
    """A changed archive fails its checksums, so an input may also be a list of members to pack."""
    if not data.startswith(b"<member>"):
        return data
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w") as archive:
        members = (member.partition(b":") for member in data.split(b"<member>")[1:])
        for name, content in {name.partition(b"\0")[0]: rest for name, _, rest in members}.items():
            archive.writestr(zipfile.ZipInfo(name.decode("latin-1")), content)
    return file.getvalue()


def check_npz(data, folder):
    return check_matrix("npz", packed(data), folder)


SAMPLES = samples.TEXTS | samples.LAID_OUT | samples.BINARIES
SAMPLES["dvb"] = ("0 311 359\n5 210\n", {"format": "dvb", "columns": 1080})
SAMPLES["dem with repeats"] = ("repeat 2 {\nerror[a](0.1) D0 ^ D1 L0\nshift_detectors 2\n}\ndetector D1", {})
SAMPLES["qc with sums"] = ("2 2 7\n3 1&5\n0&2&6 -1\n", {})
# The first byte of an input picks from these.
OPTIONS = [options for _, options in SAMPLES.values()]


def sample_seeds(*kinds):
    seeds = []
    for number, (name, (content, _)) in enumerate(SAMPLES.items()):
        if name.split()[0] in kinds:
            content = content.encode() if isinstance(content, str) else content()
            seeds.append(
                bytes([number]) + (unpacked(content) if content.startswith(npz.ZIP_MAGIC) else content)
            )
    return seeds


def check_sample(data, folder):
    return check_matrix(None, packed(data[1:]), folder, **OPTIONS[sum(data[:1]) % len(OPTIONS)])


def sample_target(*kinds):
    return partial(sample_seeds, *kinds), check_sample


def mat_seeds():
    lists = {"sent_columns": [1.0, 2.0], "shortened_columns": [3.0], "note": "text"}
    plain = [
        written(scipy.io.savemat, {"H": matrix, **more}, format=version)
        for matrix in (SMALL.H.toarray(), SMALL.H.astype(float))
        for more in ({}, lists)
        for version in ("4", "5")
    ]
    return [*saved("mat"), *plain, b"Z" + plain[1][1:], b"Z" + plain[5][1:]]


def check_mat(data, folder):
    """For the same reason, the variable of a file that starts with Z is compressed here."""
    if data.startswith(b"Z"):
        packed = zlib.compress(data[128:])
        data = data[:128] + struct.pack("<2I", 15, len(packed)) + packed
    return check_matrix("mat", data, folder)


def llr_seeds():
    llr = tn.BSC(0.1).llr(BASE.encode(np.eye(2, BASE.k, dtype=np.uint8))).round(2)
    table = written(np.savetxt, llr, fmt="%g", delimiter=";", header="two frames")
    texts = [table, table.replace(b".", b","), b"title\r\n" + table, table.decode().encode("utf-16")]
    arrays = [llr, np.asfortranarray(llr), llr.astype(">i2"), np.asfortranarray(llr.reshape(2, 3, 1, 4))]
    seeds = [bytes([options]) + text for text in texts for options in (0, 1, 2)]
    return [*seeds, b"\x040110 1\n01\n", *(b"\x01" + written(np.save, array) for array in arrays)]


def read_stream(path, options):
    layout = framing.Layout(BASE.n if options & 1 else 1)
    with ends.open_input(str(path)) as input:
        frame = layout.length if options & 1 else None
        if path.read_bytes().startswith(npz.NPY_MAGIC):
            source = sources.Npy(input, frame)
        else:
            decimal = (None, None, ".", ",")[options >> 3 & 3]
            source = text_source.Text(input, frame, decimal, bits=bool(options & 4))
        return [value for batch in framing.Frames(source, layout, 7) for value in batch.ravel().tolist()]


def check_llr(data, folder):
    """The first byte holds the options. One shortens the pieces, so that a small input has several."""
    path, options, piece = folder / NAME, sum(data[:1]), text_source._PIECE
    path.write_bytes(data[1:])
    text_source._PIECE = 64 if options & 2 else piece
    try:
        values = read_stream(path, options)
    except ContentError:
        return False
    finally:
        text_source._PIECE = piece
    values = [float(value) for value in values if value == value]
    path.write_text(" ".join(map(repr, values)))
    assert read_stream(path, 0) == values
    return True


def memory_seeds():
    hexadecimal = [b"e3\n14\r\n7f 80", b"@10 0xE3, 1_4 // note\n@12 /* a\n*/ ffffffe3 # note", b"3c\n0c"]
    binary = [b"1110_0011\n0b00010100", b"@0 101 /**/ 010"]
    return [*(b"\0" + text for text in hexadecimal), b"\x18fc 3c 1", *(b"\1" + text for text in binary)]


def read_memory_file(path, format, bits):
    with ends.open_input(str(path)) as input:
        frames = framing.Frames(memory_file.MemoryFile(input, format, bits), framing.Layout(1), 7)
        return [int(value) for batch in frames for value in batch.ravel()]


def check_memory_file(data, folder):
    """The first byte holds the notation and the width. With a width, the size of the pieces cannot matter."""
    path, options, piece = folder / NAME, sum(data[:1]), text_source._PIECE
    format, bits = "binary" if options & 1 else "hex", options >> 2 & 31
    path.write_bytes(data[1:])
    try:
        values = read_memory_file(path, format, bits or None)
        text_source._PIECE = 16
        assert not bits or read_memory_file(path, format, bits) == values
    except ContentError:
        return False
    finally:
        text_source._PIECE = piece
    path.write_text(" ".join(f"{value % 2**32:08x}" for value in values))
    assert read_memory_file(path, "hex", 32) == values
    return True


CAPTURES = ["packed --p 0.1", "bits --p 0.1", "txt --p 0.1", "npy --p 0.1", "u8", "u8 --value-bits 12", "hex"]
CAPTURES += [
    "packed --p 0.1 --skip 3 --gap 5",
    *(f"bits --p 0.1 --syndromes {end}" for end in ("bits", "txt", "packed")),
]


def capture_seeds():
    words, checks = np.eye(2, BASE.n, dtype=np.uint8), np.eye(2, BASE.checks, dtype=np.uint8)
    packed, text = partial(np.packbits, axis=1), partial(written, np.savetxt, fmt="%d")
    seeds = [packed(words), words, text(words), written(np.save, words), words * 200, text(words * 4000.0)]
    seeds += [b"0f f1 " * BASE.n, b"\0\0\0", checks, text(checks), packed(checks)]
    return [bytes([number]) + bytes(seed) for number, seed in enumerate(seeds)]


def check_capture(data, folder):
    """The whole command, with the options that the first byte picks. The input may be the syndromes."""
    path, code, output = folder / NAME, folder / "code.alist", folder / "output"
    options = CAPTURES[sum(data[:1]) % len(CAPTURES)].split()
    path.write_bytes(data[1:])
    if "--syndromes" in options:
        options[-1] = str(path.replace(path.with_suffix(f".{options[-1]}")))
        path.write_bytes(bytes(2 * BASE.n))
    if not code.exists():
        BASE.save(code)
    with contextlib.redirect_stdout(io.StringIO()), contextlib.redirect_stderr(io.StringIO()) as said:
        status = cli.main(["decode", str(code), str(path), str(output), "--threads=1", "--format", *options])
    # An error that slips out of a library does not name the file.
    assert not status or NAME in said.getvalue() or "a byte cannot" in said.getvalue(), said.getvalue()
    return not status


def campaign_seeds():
    """One for each name that an option takes, with the options of that name spelt out."""
    for registering in ("turbo", "erasure"):
        import_module(f"tannery.{registering}")
    channel = "channel.ebn0 = 1\n"
    codes = ["wimax:n=96,rate=1/2,strict=false", "wifi:n=648,rate=1/2", "ccsds_tc:n=128", "ccsds_c2:n=8160"]
    codes += ["nr:k=20,n=60,bg=2,z=4,rv=0+2,qm=2,buffer=150", "ar4ja:k=1024,rate=4/5"]
    seeds = [f'{channel}code = "{code}"' for code in codes]
    seeds += [f'{channel}link = "{spelt(name, make)}"' for name, make in factories("link").items()]
    kinds = {key: key for key in ("schedule", "rule", "fallback", "reweight")}
    for key, kind in (kinds | {"early_stop": "stopping criterion", "name": "decoder"}).items():
        for name, make in factories(kind).items():
            seeds.append(f'{channel}code = "h.qc"\ndecoder.{key} = "{spelt(name, make)}"')
    tables = [
        channel + 'decoder.precision = "fixed:llr_bits=5,message_bits=4,posterior_bits=7,fraction_bits=1"',
        channel + 'decoder = {reweight = ["urw:rho=0.5", 0.5], fallback = "osd:method=sweep,order=2"}',
        channel + 'decoder.name = ["bit-flip:method=mwbf,alpha=0.5", "ppbf:probabilities=0/0.5/1,seed=1"]',
        channel + 'link = {name = "feedback", scheme = ["none", "repeat", "random", "spread"], spacing = 3}',
        'errors = 5\nframes = 1e3\nseconds = "none"\ntarget_fer = 0.1\nseed = 1\nstore = "a.db"\n' + channel,
        'channel = {name = ["awgn", "rayleigh"], esn0 = "1,2:3:1", modulation = "8psk", demapper = "exact"}',
        "channel = {ebn0 = [1, 2], modulation = [[1, 0], -1], offsets = [[0, 4, 1.5]]}",
        'channel = [{name = "bsc", p = 0.1}, {name = "bec", p = "0:1:0.5"}]',
        channel + 'decoder = {label = "a", precision = ["i8", "f32"], iterations = 8, rule.name = "min-sum"}',
        channel + '[[experiment]]\ncode = {user = "h.qc", relay = "nr:k=96,n=192", users = 2}',
        channel + '[output]\nplot = "a.png"\ny = "ber"\ntitle = "a"\ncapacity = true',
    ]
    return [seed.encode() for seed in seeds + [f'code = "h.qc"\n{table}' for table in tables]]


def spelt(name, make):
    parameters = inspect.signature(make).parameters
    values = {key: 8 if each.default is each.empty else each.default for key, each in parameters.items()}
    values |= {key: ";".join(map(str, value)) for key, value in values.items() if isinstance(value, tuple)}
    options = (
        f"{key}={value}".lower() for key, value in values.items() if key != "code" and value is not None
    )
    return f"{name}:{','.join(options)}"


def check_campaign(data, folder):
    """Nothing is simulated. A campaign is never saved, but its links are pickled for the workers."""
    path = folder / NAME
    path.write_bytes(data)
    found = attempt(campaign.read, path, {})
    if found is None:
        return False
    job = found.jobs[-1]
    link, channel = pickle.loads(pickle.dumps((job.link, job.channel)))
    assert (link.identity, channel) == (job.link.identity, job.channel)
    return True


def matrix_target(*formats):
    return partial(saved, *formats), partial(check_matrix, formats[0])


TARGETS = {
    "alist": matrix_target("alist", "alist-rows-first"),
    "qc": matrix_target("qc"),
    "dense": (dense_seeds, partial(check_matrix, "csv")),
    "mtx": (mtx_seeds, partial(check_matrix, "mtx")),
    "pchk": matrix_target("pchk"),
    "npz": (npz_seeds, check_npz),
    "mat": (mat_seeds, check_mat),
    "lists": sample_target("rows", "pairs", "triplets", "dvb", "macro"),
    "base": sample_target("base", "qc", "eight"),
    "csc": sample_target("json", "cscmat"),
    "octave": sample_target("Octave"),
    "dem": sample_target("dem"),
    "variables": sample_target("mat", "npz"),
    "mat73": sample_target("mat73"),
    "xlsx": sample_target("xlsx"),
    "llr": (llr_seeds, check_llr),
    "memory-file": (memory_seeds, check_memory_file),
    "capture": (capture_seeds, check_capture),
    "campaign": (campaign_seeds, check_campaign),
}
