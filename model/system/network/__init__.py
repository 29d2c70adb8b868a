"""The networks that carry power and fuels."""
