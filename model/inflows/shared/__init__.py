"""The inflow model with shared memory: flows follow the recent past of groups of stations, regions and the system."""
