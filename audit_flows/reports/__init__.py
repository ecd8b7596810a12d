"""What an audit hands to outsiders: the report and the export."""
