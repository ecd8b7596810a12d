"""Links and pictures."""

from audit_flows.desk.desk import Pictures

PNG = b"\x89PNG\r\n\x1a\n"


def test_only_a_web_address_becomes_a_link(start, inspector):
    row = {"scan": 'https://example.org/?a="b"', "other": "javascript:alert(1)", "<i>": "<hr>"}
    start([row | {"id": "<em>x"}])
    person = inspector("A")
    assert person.start() == "<em>x"
    assert 'href="https://example.org/?a=&#34;b&#34;"' in person.screen.html
    assert "other javascript:alert(1) <i> <hr>" in person.screen.words
    assert 'href="javascript' not in person.screen.html


def test_pictures_come_only_from_the_operators_column_and_folder(desk, start, inspector, tmp_path):
    folder = tmp_path / "scans"
    folder.mkdir()
    for path in (folder / "good.png", folder / "page.svg", tmp_path / "outside.png"):
        path.write_bytes(PNG)
    (folder / "link.png").symlink_to(tmp_path / "outside.png")
    names = [
        "good.png",
        "page.svg",
        "link.png",
        "../outside.png",
        f"{tmp_path}/outside.png",
        "x.png",
    ]
    start([{"id": f"n{n}", "scan": it, "other": "good.png"} for n, it in enumerate(names)])
    person, shown = inspector("A"), {}
    person.start()
    assert person.get(f"{person.screen.action}/picture").status_code == 404
    desk.pictures = Pictures("Scan", folder)
    person.start()
    while person.item:
        picture = person.get(f"{person.screen.action}/picture")
        shown[person.item] = picture.content == PNG
        assert ("cannot be shown" in person.screen.words) != shown[person.item]
        person.answer("yes")
    assert shown == {f"n{n}": n == 0 for n in range(6)}
