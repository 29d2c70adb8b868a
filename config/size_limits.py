"""The most that Cauce reads. Each limit is tested before the memory that it guards is taken."""

MEGABYTE = 1_000_000

MOST_BYTES = 200 * MEGABYTE  # of a case's files together
MOST_SETTINGS_BYTES = 1 * MEGABYTE  # of a TOML file
MOST_CELLS = 20_000_000  # of a case's tables together, blank ones included
MOST_ROWS = 2_000_000  # of a table
MOST_COLUMNS = 20_000

MOST_WORKBOOK_BYTES = 250 * MEGABYTE  # once unpacked
MOST_WORKBOOK_PART_BYTES = 30 * MEGABYTE  # of its texts or its styles, which are held whole
MOST_WORKBOOK_CELLS = 5_000_000

MOST_NAMES = 100_000  # rows of a table of assets or of other named things
MOST_VALUES = 50_000_000  # stages x blocks x rows of one table
MOST_STEPS = 5_000_000  # stages x blocks x scenarios of one table

MOST_FINDINGS = 1000  # of one kind in one table that are listed; the rest are only counted
