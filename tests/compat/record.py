"""Writes the record of today's behaviour into `data`: `python -m tests.compat.record`.

It adds what is new and never replaces what is there, since users' programs and files rest on that.
A result that is corrected on purpose needs a new identity, and its entry removed by hand. Floats that only
round differently get a new digest by hand, and keep their identity and their counts.
"""

import json
import pickle
import zipfile
from pathlib import Path

import tannery as tn

from . import subjects

DATA = Path(__file__).with_name("data")


def main():
    DATA.mkdir(exist_ok=True)
    store, path, objects = DATA / "store.db", DATA / "record.json", subjects.objects()
    if not store.exists():
        tn.simulate(*subjects.curves(), frames=20, store=store, **subjects.RUN)
    with zipfile.ZipFile(DATA / "pickles.zip", "a", zipfile.ZIP_DEFLATED) as archive:
        for name in objects.keys() - set(archive.namelist()):
            archive.writestr(name, pickle.dumps(objects[name][0]))
    code = tn.codes.get(subjects.WIMAX)
    new = {
        "interface": subjects.interface(),
        "flags": dict.fromkeys(subjects.flags(), True),
        "decoders": {name: subjects.of_decoder(make(code)) for name, make in subjects.decoders().items()},
        "objects": {name: describe(item) for name, (item, describe) in objects.items()},
        "store": {"points": subjects.counts(tn.Results.load(store))},
    }
    old = json.loads(path.read_text()) if path.exists() else {}
    sections = []
    for title, entries in new.items():
        lines = (
            f"{json.dumps(key)}: {json.dumps(value)}" for key, value in (entries | old.get(title, {})).items()
        )
        sections.append(f'"{title}": {{\n' + ",\n".join(lines) + "\n}")
    path.write_text("{\n" + ",\n".join(sections) + "\n}\n")


if __name__ == "__main__":
    main()
