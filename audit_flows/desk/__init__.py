"""The desk: a small site where people inspect items together, and managers follow audits."""
