"""A result's title lines and sign-offs, in words."""

from audit_flows.figures.result_fields import ResultFields, SignOff
from audit_flows.words.words import Line


def review_lines(result: ResultFields) -> list[Line]:
    """Users' labels go in the text, so that none can pass for one of ours."""
    title = [("Title", f"{label}: {text}") for label, text in result.title.items()]
    return [*title, *map(_sign_off_line, result.sign_offs)]


def _sign_off_line(it: SignOff) -> Line:
    also = ", who also recorded values," * it.recorded_values
    words = f"by {it.who}{also} at {it.at:%Y-%m-%d %H:%M} UTC, on head {it.head[:12]}"
    if it.current:
        return "Signed off", words
    return "Sign-off out of date", f"{words}; more has been recorded since"
