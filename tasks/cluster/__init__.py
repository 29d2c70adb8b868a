"""Where tasks run: the Dask cluster, the Prefect server that follows them, and SDDP's lanes on the workers."""
