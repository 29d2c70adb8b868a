"""Operating the system with a trained policy: scenarios in batches, by blocks or hour by hour."""
