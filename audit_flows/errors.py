"""What can go wrong. Every message names the cause and the remedy."""


class AuditError(Exception):
    """The base of every error that audit-flows raises."""


class InputError(AuditError, ValueError):
    """A plan, file, name or value was refused, and nothing was written."""


class MeasurementError(AuditError):
    """The user's callable gave no usable value for an item, whose draw stays pending."""


class StoreError(AuditError):
    """The store cannot be read or written. What it already holds is unharmed."""


class AuditBusyError(AuditError):
    """Another run holds the audit."""
