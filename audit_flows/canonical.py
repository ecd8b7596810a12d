"""Canonical JSON, so that equal content has equal hashes."""

import json

canonical = json.JSONEncoder(
    sort_keys=True, separators=(",", ":"), allow_nan=False, check_circular=False
).encode
"""Encodes a value as JSON with sorted keys and no spaces."""
