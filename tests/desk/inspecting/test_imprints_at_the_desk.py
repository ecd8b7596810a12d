from audit_flows import CastVoteRecords


def test_the_desk_shows_a_cards_imprinted_id(start, inspector, tmp_path):
    rows = (f"{n},00{n}<b>,{'Joe' if n == 1 else 'Ida'}\n" for n in range(1, 9))
    (tmp_path / "cvr.csv").write_text("id,Imprinted ID,Mayor\n" + "".join(rows))
    start(CastVoteRecords(tmp_path / "cvr.csv"), claim=None, contests=["Mayor"])
    person = inspector("A")
    assert f"imprinted id 00{person.start()}<b>" in person.screen.words
