"""Charts of results, fit for a report."""
