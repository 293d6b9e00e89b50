"""Headers that claim a terabyte, read under a memory cap."""

import struct
import subprocess
import sys
import zipfile

import numpy as np
import pytest
import soundfile

from tests.io.test_model_files import VERSION_1

SCRIPT = """
import resource, sys
from robustjit import InputError, io
import kaldi_native_io
io.load_model(sys.argv[1])
used = int(open("/proc/self/statm").read().split()[0]) * resource.getpagesize()
resource.setrlimit(resource.RLIMIT_AS, (used + 2**29,) * 2)
for reader, path in zip(sys.argv[2::2], sys.argv[3::2]):
    try:
        print(list(getattr(io, reader)(path)))
    except InputError as error:
        print(error)
"""


@pytest.mark.skipif(sys.platform != "linux", reason="the cap is set through /proc")
def test_a_terabyte_is_refused_at_once(tmp_path):
    soundfile.write(tmp_path / "a.flac", np.zeros(99), 8000)
    flac = bytearray((tmp_path / "a.flac").read_bytes())
    flac[21:26] = b"\xff" * 5  # the count of samples
    with zipfile.ZipFile(tmp_path / "model", "w") as archive:
        archive.writestr("model.json", "{}")
        archive.getinfo("model.json").file_size = 2**40
    cases = [
        ("read_audio", flac, "more than the limit"),
        (
            "read_htk_features",
            struct.pack(">iihH", 2**31 - 1, 100000, 512, 9),
            "promises 2,147,483,647",
        ),
        ("read_htk_hmms", b'~t "T" <TRANSP> 999999 0 0', "the end of the file"),
        ("read_arpa", b"\\data\\\nngram 1=1000000000000\n\\end\\", "promises 1000000000000"),
        (
            "read_kaldi_features",
            b"a \0BFM " + struct.pack("<bibi", 4, 2**19, 4, 2**19),
            "Kaldi cannot",
        ),
        ("load_model", (tmp_path / "model").read_bytes(), "the limit is"),
    ]
    command = [sys.executable, "-c", SCRIPT, VERSION_1]
    for reader, content, _ in cases:
        (tmp_path / reader).write_bytes(content)
        command += [reader, tmp_path / reader]
    lines = subprocess.check_output(command, text=True, timeout=120).splitlines()
    for line, (_, _, message) in zip(lines, cases, strict=True):
        assert message in line
