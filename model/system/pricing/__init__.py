"""What it costs to miss a limit."""
