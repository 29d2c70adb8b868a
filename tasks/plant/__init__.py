"""Reading and checking hill charts and schedule cases, and the Prefect tasks of the plant-level flows."""
