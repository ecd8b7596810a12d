"""A claim in plain words, for saying it back to whoever made it."""

from collections.abc import Callable
from fractions import Fraction

from audit_flows.claims import Claim, Comparison, Number, Term


def claim_words(
    claim: Claim, figure: Callable[[str | None], str], amount: Callable[[Fraction], str]
) -> str:
    """`figure` names the figure of a label, and `amount` gives a threshold with its unit."""
    if not claim.comparisons:
        if claim.winner is None:
            return "which label leads every other"
        return f"whether {figure(claim.winner)} is above that of every other label"

    def side(it: Term | Number) -> str:
        return amount(it.value) if isinstance(it, Number) else figure(it.label)

    def relation(comparison: Comparison) -> str:
        larger, smaller, strict = comparison
        if isinstance(larger, Term):
            return f"{'above' if strict else 'at least'} {side(smaller)}"
        return f"{'below' if strict else 'at most'} {side(larger)}"

    relations = " and ".join(map(relation, reversed(claim.comparisons)))
    return f"whether {side(claim.terms[0])} is {relations}"
