"""The steps that turn a model with shorthand into a plain one, in their order."""

from collections.abc import Iterable, Mapping

from plnframe.errors import Fault
from plnframe.frames.building.faults import Faults
from plnframe.frames.model import Model, Section
from plnframe.shorthand.far_ends import with_near_distances
from plnframe.shorthand.load_lists import with_single_loads
from plnframe.shorthand.mass_lists import with_single_masses
from plnframe.shorthand.materials import with_default_material
from plnframe.shorthand.origins import Origins


class SpellingOut:
    """Takes the steps, and remembers them so that a fault can be traced to what the user wrote.

    A step raises InvalidModel with places in its own input, which is the output of the steps that have finished.
    """

    def __init__(self, faults: Faults) -> None:
        self._faults = faults
        self._finished: list[Origins] = []

    def written_in_full(self, model: Model) -> Model:
        """Every member is listed with its material, and each load names one member and measures from its start."""
        if model.building:
            from plnframe.shorthand.building import with_building

            origins = Origins()
            model = with_building(model, model.building, origins, self._faults)
            self._finish(origins)
        for step in (with_default_material, with_single_loads, with_single_masses, with_near_distances):
            origins = Origins()
            model = step(model, origins, self._faults)
            self._finish(origins)
        return model

    def joined(self, model: Model, sections: Mapping[str, Section]) -> Model:
        """With `join_nodes` carried out, if it is asked for. `sections` have any named shape spelled out."""
        if not model.analysis.join_nodes:
            return model
        from plnframe.shorthand.joining import Joining

        origins = Origins()
        model = Joining(model, sections, origins, self._faults).model
        self._finish(origins)
        return model

    def as_written(self, found: Iterable[Fault]) -> list[Fault]:
        """The faults at their places in the model that the user wrote."""
        for origins in reversed(self._finished):
            found = origins.as_written(found)
        return list(found)

    def _finish(self, origins: Origins) -> None:
        self._faults.raise_errors()
        self._finished.append(origins)
