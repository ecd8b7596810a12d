"""The figure to quote from an audit in money: an amount, with its share of the book total."""

from collections.abc import Sequence
from fractions import Fraction

from audit_flows.figures.formatting import Side, money, rounded
from audit_flows.kinds.mean.headline import headline_of, is_counted, quoted_figure
from audit_flows.kinds.money.words import MoneyWords
from audit_flows.kinds.report_parts import Headline


def money_headline(words: MoneyWords) -> Headline:
    figures, found, plain = words.figures, words.result.money, headline_of(words)
    plain = plain._replace(verdict=" ".join([plain.verdict, *words.closing_sentences()]))
    figure = quoted_figure(figures)
    # At a hair from the threshold, the plain words say which side the figure is on.
    ends = [it.value for it in figure.limits] or [figures.claimed_interval.lower]
    at_a_hair = (figure.limits or is_counted(figures)) and not all(
        figures.agrees(figure, it) for it in ends
    )
    if found is None or not words.result.observed or at_a_hair:
        return plain
    in_money = figure.name == (figures.total and figures.total.name)
    if found.not_applicable_amount and not in_money:  # the share is of an amount not yet known
        return plain
    to_money = 1 if in_money else found.book_total
    marks = [it * Fraction(str(to_money)) for it in figure.thresholds]

    def amount(value: float, side: Side | None) -> str:
        return _amount(value * to_money, side, marks)

    def share(value: float, side: Side | None) -> str:
        percents = [100 * it / Fraction(str(found.book_total)) for it in marks]
        percent = 100 * value * to_money / found.book_total
        return f"{rounded(percent, min(abs(percent), 1), side, percents)}%"

    interval = figures.claimed_interval
    if figure.limits:
        said = [
            " and ".join(
                f"at {'least' if it.side == 'lower' else 'most'} {unit(it.value, it.side)}"
                for it in figure.limits
            )
            for unit in (amount, share)
        ]
    elif interval.lower == interval.upper:
        said = [unit(interval.lower, None) for unit in (amount, share)]
    else:
        said = [
            f"{unit(interval.lower, 'lower')} to {unit(interval.upper, 'upper')}"
            for unit in (amount, share)
        ]
    likely = found.most_likely if plain.estimate else None
    return plain._replace(
        name=f"The {words.full_name}",
        figure=said[0],
        basis=f"{said[1]} of the book total; {plain.basis}",
        estimate="" if likely is None else f"most likely {money(likely)}",
        replaces=(words.figure.capitalize(), *words.amount_notes()),
    )


def _amount(value: float, side: Side | None, marks: Sequence[Fraction]) -> str:
    """To the cent, unless that would move it onto a threshold or across one."""
    fine, to_the_cent = rounded(value, 1, side, marks), money(value, side)
    return fine if len(fine.partition(".")[2]) > 2 else to_the_cent
