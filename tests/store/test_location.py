"""Stores at Windows' paths, which any system can parse."""

from pathlib import PurePosixPath, PureWindowsPath

import pytest

from audit_flows import InputError
from audit_flows.store.location import local_path


@pytest.mark.parametrize(
    "path", [r"\\office\audits\store.db", "//office/audits/store.db", r"\\?\UNC\office\a\store.db"]
)
def test_a_network_share_is_refused(path):
    with pytest.raises(InputError, match=r"store\.db is on a network share.*postgresql://"):
        local_path(PureWindowsPath(path))


@pytest.mark.parametrize("path", [r"C:\audits\store.db", r"\\?\C:\audits\store.db"])
def test_a_local_disk_gives_a_uri_with_no_host(path):
    assert (
        PureWindowsPath(local_path(PureWindowsPath(path))).as_uri() == "file:///C:/audits/store.db"
    )


def test_two_slashes_are_no_share_elsewhere():
    assert local_path(PurePosixPath("//audits/store.db")) == "//audits/store.db"
