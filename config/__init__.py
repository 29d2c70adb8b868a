"""What a study is: settings, the table schema, the time axis and the bundled examples."""
