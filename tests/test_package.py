import re
import subprocess
import sys
from pathlib import Path

import tannery as tn


def test_the_stub_lists_the_names_that_the_package_has():
    stub = Path(tn.__file__).with_suffix(".pyi").read_text()
    assert sorted(re.findall(r" as (\w+)", stub)) == sorted(tn.__all__) == dir(tn)
    assert all(getattr(tn, name) is not None for name in tn.__all__)


def loaded_after(statements):
    script = f"import sys; {statements}; print(*sys.modules)"
    return subprocess.run(
        [sys.executable, "-c", script], check=True, capture_output=True, text=True
    ).stdout.split()


def test_slow_imports_wait_until_they_are_needed():
    assert "numpy" not in loaded_after("from tannery.cli import main; main(['--help'])")
    decoding = "import tannery as tn; tn.Decoder(tn.codes.wimax(576, '1/2')).decode([1.0] * 576).message"
    assert not {"scipy", "matplotlib", "rich"} & set(loaded_after(decoding))
