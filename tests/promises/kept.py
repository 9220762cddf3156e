"""What each release has left in tests/data, and the names of those files."""

from typing import Any, NamedTuple

import kept_objects
import kept_societies
import kept_studies
import kept_studies_3


class Kept(NamedTuple):
    version: int  # of its checkpoints, pickles and stores
    societies: dict
    studies: Any  # a module with SWEEPS, STUDIES and EXPORTS
    objects: dict

    def checkpoint(self, kind):
        # Another file has the plain name.
        return f"checkpoint-v{self.version}-{'projected' if kind == 'raster' else kind}.npz"

    def store(self, name):
        return f"store-v{self.version}-{name}.sqlite"

    def pickle(self, name):
        return f"object-v{self.version}-{name}.pickle"


KEPT = {
    "0.2": Kept(2, kept_societies.SOCIETIES, kept_studies, kept_objects.OBJECTS),
    "0.3": Kept(3, kept_societies.TOPIC_SOCIETIES, kept_studies_3, kept_objects.OBJECTS_3),
}
