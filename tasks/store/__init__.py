"""Where results live: each run's own folder, and the DuckDB file that holds them all."""
