"""The budget of a resolution, unless another is given."""

MAX_ROUNDS = 50
MAX_IRIS = 20_000
