"""The public results: of an audit, of an estimate, and their charts."""
