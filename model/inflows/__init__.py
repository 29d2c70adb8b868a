"""Inflow models: fitting them to history, and drawing openings and series from them."""
