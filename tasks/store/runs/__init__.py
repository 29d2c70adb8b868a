"""A run's own folder: its inputs, checkpoints and results."""
