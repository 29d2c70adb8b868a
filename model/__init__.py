"""The mathematics. Nothing here reads files or knows of Prefect, Dask or DuckDB."""
