"""Results and cases as files for other programs."""
