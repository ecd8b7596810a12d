"""The paper's examples, each a short use of the public API to copy; and an audit for the desk."""
