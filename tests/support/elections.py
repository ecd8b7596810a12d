"""Small election files."""

import csv


def write_rows(path, rows):
    path.parent.mkdir(parents=True, exist_ok=True)
    with path.open("w", newline="", encoding="utf-8") as file:
        csv.writer(file).writerows(rows)
    return path


def write_records(path, cards, seats=None):
    """Write a plain table of cast-vote records.

    A card maps each contest to a choice, or a list of choices; None or no entry says that the
    contest is not on it. Unless the cards have their own, the ids are 1-1, 1-2 and so on, as in a
    manifest with one batch called 1. `seats` gives the contests that have several.
    """
    columns = list(dict.fromkeys(name for card in cards for name in card))
    if "id" not in columns and "position" not in columns:
        columns = ["id", *columns]
        cards = [{"id": f"1-{number}", **card} for number, card in enumerate(cards, 1)]
    headings = [f"{it} (Vote For={seats[it]})" if it in (seats or {}) else it for it in columns]
    return write_rows(path, [headings, *([_cell(it.get(c)) for c in columns] for it in cards)])


def _cell(value):
    return ";".join(value) or "no vote" if isinstance(value, list | tuple) else value


def _card(n):
    """Mayor: 520, 400 and 50. Council: 800, 700 and 300. Bond, on a quarter: 200 to 50."""
    mayor = "Alder" if n < 520 else "Birch" if n < 920 else "Cedar" if n < 970 else []
    council = [["Elm", "Fir"]] * 6 + [["Elm", "Gum"]] * 2 + [["Fir", "Gum"], []]
    return {
        "Mayor": mayor,
        "Council": council[n % 10],
        "Bond": None if n % 4 else "Yes" if n % 20 else "No",
        "Clerk": "Oak",
        "Judge": ["Ash", "Yew"][n % 2],
    }


CARDS, SEATS = [_card(n) for n in range(1000)], {"Council": 2}
