"""What a sweep adds to its runs: its record, and the regret of each variant's plan under the others."""
