"""Where the tasks run and what is seen of them: the Dask cluster, the Prefect server, artifacts and notifications."""
