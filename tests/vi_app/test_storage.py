import errno
from dataclasses import replace

import pytest

from analysis.errors import InputError, StorageError
from hardware.profile import BenchProfile, Sweeping
from vi_app.storage import read_toml, replacing, write_toml


def test_a_failed_write_leaves_the_file_and_no_litter(tmp_path):
    path = tmp_path / "report.html"
    path.write_text("before")
    with pytest.raises(StorageError, match="disk is full"), replacing(path) as temporary:
        temporary.write_text("half")
        raise OSError(errno.ENOSPC, "No space left on device")
    assert path.read_text() == "before"
    assert list(tmp_path.iterdir()) == [path]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_settings_read_back_equal_however_an_editor_saves_them(tmp_path, encoding):
    profile = replace(BenchProfile(), name="none", sweeping=Sweeping(rate_hz=5000.0))
    path = tmp_path / "bench.toml"
    write_toml(path, profile)
    path.write_text(path.read_text("utf-8"), encoding, newline="\r\n")
    assert read_toml(path, BenchProfile) == profile


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("format = 2", "newer SolarVI"),
        ("[circuit]\nsense_ohm = 0,47", "decimal point"),
        ("[circuit]\nsence_ohm = 0.47", "“sence_ohm” is not a setting"),
        ("[circuit]\nsense_ohm = 'big'", "circuit.sense_ohm"),
    ],
)
def test_a_faulty_file_names_the_fault(tmp_path, text, cause):
    (tmp_path / "bench.toml").write_text(text)
    with pytest.raises(InputError, match=cause):
        read_toml(tmp_path / "bench.toml", BenchProfile)
