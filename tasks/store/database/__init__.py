"""The DuckDB database in which finished runs are published."""
