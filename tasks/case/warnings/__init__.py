"""Warnings of valid input that is likely to mislead."""
