"""Everything a person touches."""

import sim  # noqa: F401  (it keeps the released names of moved modules working)
