import os
from contextlib import contextmanager
from pathlib import Path

import pytest
from filelock import FileLock

from tests.support.servers import eventually, running


@pytest.fixture
def serving(tmp_path):
    @contextmanager
    def serve(*command, **options):
        log = tmp_path / "serve.log"
        # The standard deployments have fixed names, so only one test may serve them at a time.
        with (
            FileLock(Path(os.environ["PREFECT_HOME"], "serving.lock")),
            running(command, log, cwd=tmp_path, **options) as process,
        ):
            eventually(lambda: "Ctrl-C" in log.read_text() or process.poll() is not None, "serve")
            assert process.poll() is None, log.read_text()
            yield process, log

    return serve
