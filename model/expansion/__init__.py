"""What to build: project costs, the Benders master and its loop, and the whole tree as one program."""
