"""Every number in a schema says what it measures."""

from typing import get_args

import msgspec
import pytest
from plnframe.base import units as dim
from plnframe.model import schema as model
from plnframe.model.kinds import dimension_of, dimensions_of, key_types
from plnframe.traffic.bridges.description import Bridge


def tables_in(annotation):
    if isinstance(annotation, type) and issubclass(annotation, msgspec.Struct):
        yield annotation
        inner = key_types(annotation).values()
    else:
        inner = get_args(annotation)
    for each in inner:
        yield from tables_in(each)


def undeclared(schema):
    return {f"{t.__name__}.{key}" for t in tables_in(schema) for key in key_types(t) if None in dimensions_of(t, key)}


@pytest.mark.parametrize("schema", [model.Model, Bridge])
def test_every_numeric_key_has_a_dimension(schema):
    assert not undeclared(schema), "give these a type such as Length, Stress or Ratio, from the schema"


def test_a_key_with_no_dimension_is_found():
    class Inner(model.Table, frozen=True):
        pair: tuple[model.Length, model.Number]

    class Outer(model.Table, frozen=True):
        inner: dict[str, Inner] | None

    assert undeclared(Outer) == {"Inner.pair"}


def test_a_key_tells_its_dimension():
    assert dimension_of(model.DistributedLoad, "from") == dim.LENGTH
    assert dimension_of(model.Support, "rz") == dim.ROTATIONAL_STIFFNESS
    assert dimension_of(model.Member, "section") is None
    assert dimensions_of(model.Moving, "axles") == (dim.LENGTH, dim.FORCE)
