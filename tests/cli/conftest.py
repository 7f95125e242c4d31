import re
import shlex

import pytest

from bdris.cli import main


@pytest.fixture
def command(tmp_path, monkeypatch, capsys):
    """Run `bdris LINE` in an empty folder, check whether it fails, and return what it printed."""
    monkeypatch.chdir(tmp_path)

    def run(line, status=0):
        try:
            code = main(shlex.split(line))
        except SystemExit as stop:
            code = stop.code
        printed = capsys.readouterr()
        assert (code != 0) == status, printed.err
        return printed._replace(err=re.sub("bdris: Compiling.*\n", "", printed.err))

    return run


@pytest.fixture
def refusal(command, tmp_path):
    """Return a command's one line of error, having checked that it did nothing else."""

    def run(line):
        before = {path: path.read_bytes() for path in tmp_path.iterdir()}
        printed = command(line, status=1)
        (message,) = printed.err.splitlines()
        assert (message[:14], printed.out) == ("bdris: error: ", "")
        assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before
        return message

    return run
