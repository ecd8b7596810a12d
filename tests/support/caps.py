"""Running code in a process of its own, under a cap on memory and time."""

import os
import resource
import subprocess
import sys

from tests.support.commands import COMMAND, Ran


def capped(*command, megabytes=1000, seconds=30, **options):
    """The time is the processor's, so that a busy machine does not fail the test."""

    def set_caps():
        resource.setrlimit(resource.RLIMIT_DATA, (megabytes << 20,) * 2)
        resource.setrlimit(resource.RLIMIT_CPU, (seconds,) * 2)

    done = subprocess.run(
        list(map(str, command)),
        capture_output=True,
        text=True,
        timeout=20 * seconds,
        preexec_fn=set_caps,
        env=os.environ | {"OPENBLAS_NUM_THREADS": "1"},  # each thread reserves memory
        **options,
    )
    return Ran(done.returncode, done.stdout, done.stderr)


def capped_command(*arguments, **options):
    return capped(*COMMAND, *arguments, **options)


def capped_python(code, *arguments, **options):
    return capped(sys.executable, "-c", code, *arguments, **options)


def assert_one_line(ran, *words, code=2):
    """The command was refused in one short line that has these words."""
    assert ran.code == code, ran.err[-2000:]
    assert len(ran.err.strip().splitlines()) == 1, ran.err[-2000:]
    assert len(ran.err) < 1000
    assert all(word in ran.err for word in words), ran.err
