"""Items that are drawn in clusters. docs/mathematics/clusters.md has the argument."""
