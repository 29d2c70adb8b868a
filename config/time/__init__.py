"""The calendar of a study, and how its numbers vary over stages, blocks and hours."""
