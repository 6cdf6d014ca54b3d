"""The members that use any optional key. Most use none, so the builder passes over the rest only once."""

from operator import attrgetter

from plnframe.frames.model import Member, Model

Optioned = dict[int, tuple[str, Member]]  # by number

_OPTIONS = attrgetter(*Member.__struct_fields__[-len(Member.__struct_defaults__) :])


def optioned_members(model: Model) -> Optioned:
    plain = Member.__struct_defaults__
    return {number: item for number, item in enumerate(model.members.items()) if _OPTIONS(item[1]) != plain}
