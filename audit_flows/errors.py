"""What can go wrong. Every message names the cause and the remedy."""


class AuditError(Exception):
    """The base of every error that audit-flows raises.

    Examples
    --------
    >>> from audit_flows import Audit, AuditError
    >>> try:
    ...     Audit.open("nobody")
    ... except AuditError as error:
    ...     print(error)
    The store ... has no audit 'nobody'...
    """


class InputError(AuditError, ValueError):
    """A plan, file, name or value was refused, and nothing was written.

    Examples
    --------
    >>> from audit_flows import AuditPlan, InputError
    >>> try:
    ...     AuditPlan(name="signed", population="permits")
    ... except InputError as error:
    ...     print(error)
    The plan has no way to end: give a claim, a width or both. Or give a sample_size.
    """


class MeasurementError(AuditError):
    """The user's callable gave no usable value for an item, whose draw stays pending.

    Examples
    --------
    >>> from audit_flows import AuditPlan, MeasurementError, register_population, run_audit
    >>> _ = register_population("permits", [{"signed": "yes"}] * 500)
    >>> plan = AuditPlan(name="signed", population="permits", claim="mean > 0.5")
    >>> try:
    ...     run_audit(plan, lambda permit: 7, max_items=1)
    ... except MeasurementError as error:
    ...     print(error)
    Item '...': 7 is not a yes/no value...
    """


class StoreError(AuditError):
    """The store cannot be read or written. What it already holds is unharmed.

    Examples
    --------
    >>> from pathlib import Path
    >>> from audit_flows import StoreError, register_population
    >>> _ = Path("notes.txt").write_text("no database " * 100)
    >>> try:
    ...     register_population("permits", range(500), store="notes.txt")
    ... except StoreError as error:
    ...     print(error)
    Cannot use the store ...not an audit-flows store...
    """


class NotConfirmedError(AuditError):
    """An audit that was to be a gate has not confirmed its claim.

    Examples
    --------
    >>> from audit_flows import Audit, AuditPlan, NotConfirmedError, register_population
    >>> _ = register_population("permits", range(500))
    >>> audit = Audit.start(AuditPlan(name="signed", population="permits", claim="mean > 0.5"))
    >>> try:
    ...     audit.result().raise_unless_confirmed()
    ... except NotConfirmedError as error:
    ...     print(error)
    The audit 'signed' is not confirmed. Still open...
    """


class AuditBusyError(AuditError):
    """Another run holds the audit."""


class AuditWarning(UserWarning):
    """A plan was taken, but is probably not what was meant."""


class VerificationError(AuditError):
    """The export is not a true record of an audit."""


def require(holds: object, problem: str) -> None:
    if not holds:
        raise VerificationError(problem)


def flag_for(argument: str) -> str:
    """An argument's name on the command line, by which messages call it."""
    return f"--{argument.replace('_', '-')}"
