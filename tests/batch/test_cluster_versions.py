"""A scheduler on loopback that answers as an older dask does."""

import pytest
from support import BENT, cli


def test_another_version_of_dask_is_named(tmp_path):
    distributed = pytest.importorskip("distributed")
    local = {"host": "127.0.0.1", "protocol": "tcp://", "scheduler_port": 0, "dashboard_address": "127.0.0.1:0"}
    with distributed.LocalCluster(n_workers=0, processes=False, silence_logs=50, **local) as running:
        command = ("batch", BENT, "-o", tmp_path, "--cluster", running.scheduler_address)
        handlers = running.scheduler.handlers
        versions = handlers["versions"]()
        handlers["identity"] = lambda: None  # which takes none of the arguments that a newer client sends
        same = cli(*command)
        handlers["versions"] = lambda: versions | {"packages": versions["packages"] | {"distributed": "2024.7.0"}}
        other = cli(*command)
    assert (same.exit_code, other.exit_code) == (2, 2)
    assert "has dask" not in same.stderr
    assert f"the scheduler has dask 2024.7.0 and this machine has {distributed.__version__}" in other.stderr
