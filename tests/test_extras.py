"""What `.[all]` asks for on each system. docs/install.md promises that none of it needs a compiler."""

import tomllib

import pytest
from packaging.requirements import Requirement
from support import ROOT

EXTRAS = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]["optional-dependencies"]
KEYS = ("sys_platform", "platform_machine", "platform_release", "python_version")


def packages(extra, system):
    found = set()
    for each in map(Requirement, EXTRAS[extra]):
        if each.name == "plnframe":
            found = found.union(*(packages(inner, system) for inner in each.extras))
        elif not each.marker or each.marker.evaluate(dict(zip(KEYS, system.split(), strict=True))):
            found.add(each.name)
    return found


@pytest.mark.parametrize(
    ("system", "expected"),
    [
        ("linux x86_64 6.1.0-18-amd64 3.11", "cvxopt dask"),
        ("linux aarch64 5.15.153.1-microsoft-standard-WSL2 3.15", "kvxopt dask"),
        ("win32 AMD64 2022Server 3.14", "cvxopt dask"),
        ("win32 AMD64 11 3.15", "kvxopt dask"),
        ("win32 AMD64 11 3.16", "dask"),
        ("win32 ARM64 11 3.12", "dask"),
        ("win32 ARM64 10 3.11", ""),
        ("darwin arm64 23.6.0 3.11", "kvxopt dask"),
        ("darwin arm64 22.6.0 3.13", "dask"),
        ("darwin x86_64 24.1.0 3.14", "cvxopt dask"),
        ("darwin x86_64 24.1.0 3.15", "dask"),
        ("darwin x86_64 23.6.0 3.13", "dask"),
    ],
)
def test_all_asks_only_for_what_has_wheels(system, expected):
    assert packages("all", system) == {"matplotlib", "openpyxl", "pandas", *expected.split()}


def test_no_released_extra_is_lost():
    assert {"all", "cluster", "dev", "fast", "plot"} <= EXTRAS.keys()
