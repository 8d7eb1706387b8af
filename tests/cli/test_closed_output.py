import errno
import sys
from types import SimpleNamespace

import pytest

from tagview.cli import main


@pytest.mark.parametrize("platform", ["win32", "linux"])
def test_einval_means_that_the_reader_left_only_on_windows(monkeypatch, tmp_path, platform):
    def run(args):
        raise OSError(errno.EINVAL, "Invalid argument")

    monkeypatch.setattr("tagview.cli.run.run", run)
    with (tmp_path / "out").open("w") as out:
        monkeypatch.setattr(main, "sys", SimpleNamespace(platform=platform, stdout=out, stderr=sys.stderr))
        if platform == "win32":
            assert main.main(["run", "example:hawaii"]) == 0
        else:
            with pytest.raises(OSError, match="Invalid"):
                main.main(["run", "example:hawaii"])
