import shutil
import subprocess
import sys

from support import ROOT


def test_a_cached_kernel_follows_a_change_in_another_file(tmp_path):
    (package := tmp_path / "small_model").mkdir()
    for name in ("jit.py", "cache.py", "errors.py"):
        shutil.copy(ROOT / "model" / name, package)
    (package / "user.py").write_text("from .jit import kernel\nfrom .value import N\n@kernel\ndef get(): return N\n")
    for value in ("1", "22"):
        (package / "value.py").write_text(f"N = {value}\n")
        command = [sys.executable, "-c", "from small_model.user import get; print(get())"]
        assert subprocess.check_output(command, cwd=tmp_path, text=True).strip() == value
