"""Evidence for outsiders: the report, the export, and checking an export."""
