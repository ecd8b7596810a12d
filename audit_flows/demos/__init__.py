"""The paper's examples. Each module is a short use of the public API, meant to be copied."""
