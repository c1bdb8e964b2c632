"""The necessary and co-occurring properties, as tests on masks."""

from reasoner.contexts.detection.network import Network
from reasoner.contexts.model import ANY, Constraints, Entry


class Demands:
    def __init__(self, network: Network, constraints: Constraints) -> None:
        def mask_of(pattern: Entry) -> int:
            return sum(
                bit
                for entry, bit in network.bits.items()
                if all(wanted in (ANY, term) for wanted, term in zip(pattern, entry, strict=True))
            )

        self._necessary = [mask_of(pattern) for pattern in constraints.necessary]
        self._together = [[mask_of(pattern) for pattern in group] for group in constraints.together]

    def has_necessary(self, mask: int) -> bool:
        return all(mask & matches for matches in self._necessary)

    def without_broken_groups(self, mask: int) -> int:
        """One pass. Groups may overlap, so callers repeat it until nothing changes."""
        for group in self._together:
            if not all(mask & matches for matches in group):
                for matches in group:
                    mask &= ~matches
        return mask
