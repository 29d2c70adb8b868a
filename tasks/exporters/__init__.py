"""A run's planned system, in the formats of other tools."""
