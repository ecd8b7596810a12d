"""Writing records as ES&S, Hart and Clear Ballot do, and reading back each card's cells."""

from zipfile import ZipFile

from audit_flows import CastVoteRecords
from audit_flows.populations.elections.reported import Reported
from audit_flows.populations.sources import column_of, take_snapshot
from tests.support.records import snapshot_of

BALLOTS = "Cast Vote Record,Batch,Ballot Status,Original Ballot Exception,Tabulator CVR"
CLEAR = "RowNumber,BoxID,BoxPosition,BallotID,PrecinctID,ScanComputerName"


def cells_of(column, *files, **options):
    with take_snapshot(CastVoteRecords(*files, **options)) as snapshot:
        return list(column_of(snapshot, column))


def contests_of(*files, **options):
    return {it.name: it for it in Reported.all_in(snapshot_of(*files, **options).spec)}


def notices_of(*files, **options):
    return " ".join(snapshot_of(*files, **options).notices)


def ess(headings, *rows, first=1):
    lines = (f"{n},P,S,{row}" for n, row in enumerate(rows, first))
    return [f"Cast Vote Record,Precinct,Ballot Style,{headings}", *lines]


def ballots(*cards):
    """From each card's number, batch and Tabulator CVR."""
    lines = [f"{number},{batch},Not Reviewed,,{serial}" for number, batch, serial in cards]
    return ["Ballots,,,,", "GEN,,,,", ",,,,", BALLOTS, *lines, f"Total : {len(cards)},,,,"]


def clear_ballot(headings, *rows):
    columns = ",".join(f'"Choice_{n}_1:{it}"' for n, it in enumerate(headings, 1))
    return [f"{CLEAR},{columns}", *(f"{n},B,{n},B+{n},P,S,{it}" for n, it in enumerate(rows, 1))]


def option(name, value="1", key=None):
    return f"<Option><Name>{name}</Name><Id>{key or name}</Id><Value>{value}</Value></Option>"


def write_in(status="Unresolved", text=""):
    data = f"<Text>{text}</Text><WriteInDataStatus>{status}</WriteInDataStatus>"
    return f"<Option><Id>w</Id><Value>1</Value><WriteInData>{data}</WriteInData></Option>"


def contest(name, *options, under=0, notes="", key=None):
    marks = "".join(it if it.startswith("<") else option(it) for it in options)
    notes += f"<Undervotes>{under}</Undervotes>" * bool(under)
    title = f"<Name>{name}</Name><Id>{key or name}</Id>"
    return f"<Contest>{title}<Options>{marks}</Options>{notes}</Contest>"


def sheet(contests, guid, position, batch=1):
    place = f"<BatchSequence>{position}</BatchSequence><BatchNumber>{batch}</BatchNumber>"
    return (
        '<?xml version="1.0" encoding="utf-8"?><Cvr xmlns="http://tempuri.org/CVRDesign.xsd">'
        f"<Contests>{contests}</Contests>{place if batch else ''}<SheetNumber>1</SheetNumber>"
        f"<CvrGuid>{guid}</CvrGuid></Cvr>"
    )


def hart(folder, *sheets, batch=1):
    folder.mkdir(parents=True)
    for number, contests in enumerate(sheets, 1):
        text = sheet(contests, f"{folder.name}-{number}", number, batch)
        (folder / f"1_{number}.xml").write_text(text, encoding="utf-8")
    return folder


def zipped(folder, path):
    with ZipFile(path, "w") as archive:
        for file in folder.rglob("*"):
            archive.write(file, file.relative_to(folder))
    return path
