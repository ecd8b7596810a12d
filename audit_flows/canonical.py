"""One spelling for any JSON, so that equal content has equal hashes."""

import json

canonical = json.JSONEncoder(
    sort_keys=True, separators=(",", ":"), allow_nan=False, check_circular=False
).encode
"""JSON with one spelling for each value, so that it can be hashed."""
