"""How many local workers a flow starts."""


def one_worker_by_default(workers: int | None, scheduler: str | None) -> int | None:
    """For a flow that runs one task at a time, to which more workers would add only their time to start."""
    return 1 if workers is None and not scheduler else workers
