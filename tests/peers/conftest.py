"""These tests need other programs, so they run only when asked for by name, as `make peers` does."""

import sys
from pathlib import Path

import pytest

HERE = Path(__file__).resolve().parent
sys.path.append(str(HERE))


def pytest_ignore_collect(config):
    asked = (Path(config.invocation_params.dir, each.split("::")[0]).resolve() for each in config.args)
    return None if any(path.is_relative_to(HERE) for path in asked) else True


@pytest.fixture(scope="session")
def opensees():
    try:
        from openseespy import opensees
    except (ImportError, RuntimeError) as error:
        pytest.exit(
            f"OpenSeesPy does not load: {error}\nRun `make peers` with Python 3.11, after installing the BLAS and "
            "LAPACK libraries. On Debian: apt install libblas3 liblapack3",
            returncode=2,
        )
    return opensees
