"""From a unit's description to wired blocks at rest."""
