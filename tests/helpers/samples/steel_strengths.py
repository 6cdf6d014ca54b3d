"""The steel, the basis and the shapes by dimensions that the tests of the Specification share."""

from plnframe.model.schema import Section
from plnframe.steel.sections import shape_of
from plnframe.steel.specification.sheet import Basis, Steel

A992 = Steel(Fy=50.0, E=29000.0, G=11200.0)
LRFD = Basis("AISC 360-22", "LRFD")


def plates(form, depth, width, flange, web):
    return shape_of(Section(type=form, depth=depth, width=width, flange=flange, web=web), "in")


def tube(diameter, wall):
    return shape_of(Section(type="tube", diameter=diameter, wall=wall), "in")
