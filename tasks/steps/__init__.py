"""The Prefect tasks, with one file for each step of the pipeline."""
