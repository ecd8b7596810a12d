"""The report to publish. It is built from a list of what may be shown, never by hiding."""
