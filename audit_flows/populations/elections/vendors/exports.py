"""Which of the files that are given make up one county's export."""

from collections.abc import Hashable
from pathlib import Path

from audit_flows.errors import InputError
from audit_flows.populations.elections.vendors.hart_sheets import is_sheet_name
from audit_flows.populations.elections.vendors.layouts import Layout, layout_of
from audit_flows.tables.bundles import Exports, Found, telling_words

_BESIDE = (".sig.xml", ".png", ".jpg", ".jpeg", ".bmp", ".tif", ".tiff")
_GOES_WITH = {
    Layout.ESS_BALLOTS: Layout.ESS,
    Layout.HART_SCANS: Layout.HART,
    Layout.CLEAR_BALLOT_NAMES: Layout.CLEAR_BALLOT,
}


class VendorExports(Exports):
    def __init__(self) -> None:
        self.layouts: dict[Found, Layout] = {}
        """Of the files that are these vendors'."""

    def is_piled(self, name: str) -> bool:
        return is_sheet_name(name)

    def is_beside(self, name: str) -> bool:
        """Signatures, and pictures of write-ins."""
        return name.lower().endswith(_BESIDE)

    def gather(self, found: list[Found]) -> list[list[Found]]:
        counties: dict[Hashable, list[Found]] = {}
        sides = []
        for index, it in enumerate(found):
            if layout := layout_of(it.file) if it.pile is None else Layout.HART:
                self.layouts[it] = layout
            if layout in _GOES_WITH:
                sides.append(it)
            else:
                counties.setdefault(_county_key(it, layout) or index, []).append(it)
        each = list(counties.values())
        for side in sides:
            self._county_of(side, each).append(side)
        return each

    def _county_of(self, side: Found, counties: list[list[Found]]) -> list[Found]:
        """The records that are nearest among the folders, and then those named like it."""
        layout = self.layouts[side]
        wanted = _GOES_WITH[layout]
        near = [it for it in counties if self.layouts.get(it[0]) is wanted]
        if not near:
            raise InputError(
                f"{side.label} is {layout.value}, which holds no votes. Give it together with "
                f"{wanted.value}, as in one folder."
            )
        depths = [_shared_folders(it[0].label, side.label) for it in near]
        near = [it for it, depth in zip(near, depths, strict=True) if depth == max(depths)]
        words = telling_words(side.label)
        if len(near) > 1:
            named = [(telling_words(it[0].label), it) for it in near]
            same = [it for own, it in named if own == words]
            near = same or [it for own, it in named if own and own < words] or near
        if len(near) > 1:
            raise InputError(
                f"{side.label} could go with {near[0][0].label} or with {near[1][0].label}. Put "
                "each county's files in a folder that is named for it."
            )
        return near[0]


def _shared_folders(one: Path, other: Path) -> int:
    return len({one, *one.parents}.intersection(other.parents))


def _county_key(found: Found, layout: Layout | None) -> Hashable:
    """Shared by the pieces of one export. Their readers refuse a card that is in two."""
    label = found.label
    if layout is Layout.ESS:  # such as cvr_1.xlsx and cvr_2.xlsx
        return layout, label.parent, telling_words(label)
    if layout is Layout.HART:
        for path in (label, label.parent):
            if path.name.lower().startswith("cvrarchive"):
                return layout, path.parent
        return layout, label.parent if found.pile is None else label
    return None
