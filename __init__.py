"""Cauce: expansion planning for power systems that depend on water."""
