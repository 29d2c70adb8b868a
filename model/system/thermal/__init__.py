"""Thermal plants and their fuels. Start with `plants`."""
