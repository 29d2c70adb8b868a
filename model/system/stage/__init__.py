"""The frame of a stage, and the parts from which components are built."""
