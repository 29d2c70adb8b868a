"""Hydro plants in cascade. Start with `water_balance`."""
