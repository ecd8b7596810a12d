"""What ES&S's and Hart's readers both say."""

from audit_flows.populations.elections.parts import Heading
from audit_flows.populations.elections.renames import rename_option

WRITE_IN = "Write-in"


def ranked_notice(file: str, heading: Heading) -> list[str]:
    """Several seats are filled by another count than instant runoff."""
    name = heading.name
    option = rename_option(name, f"{name} (Vote For=N) (Ranked)")
    notice = (
        f"{file} does not give the seats of the ranked contest {name!r}, so it is taken to fill "
        f"one. If it fills N, give {option}."
    )
    return [] if heading.stated else [notice]
