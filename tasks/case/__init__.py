"""From a case's folder to a validated `Case`, or to the list of its input errors."""
