"""Ledgers that the first release read otherwise: the text, and the items that it should give."""

PLAIN = [["K1", 2400.5], ["K2", -75.25], ["K3", 18]]
TITLE = "Harbour Co page {0},\nPrinted 9:0{0},\nid,net\n"
LEDGERS = {
    "debits and credits marked DR and CR": (
        'id,net\nK1,"2,400.50 DR"\nK2,75.25Cr\nK3,18.00 dr.\nTotal,"2,343.25 DR"\n',
        PLAIN,
    ),
    "only credits marked": ("id,net\nK1,2400.50\nK2,$75.25 CR\nK3,18\n", PLAIN),
    "a dash for nothing": (
        "id;net\nK1; $ 24.50 \nK2; $ -   \nK3;\u2013 $\n",
        [["K1", 24.5], ["K2", 0], ["K3", 0]],
    ),
    "a dash for no cents": (
        "id;net\nK1;2.400,-\nK2;-75,25\nK3;€ 18,--\nK4;-9,\u2013 €\n",
        [["K1", 2400], ["K2", -75.25], ["K3", 18], ["K4", -9]],
    ),
    "a Swiss dash, which is no minus": (
        "id;net\nK1;2'400.-\nK2;75.25-\n",
        [["K1", 2400], ["K2", -75.25]],
    ),
    "codes that differ by a zero": (
        "id,unit\nK1,7.1\nK2,7.10\nK3,8\n",
        [["K1", "7.1"], ["K2", "7.10"], ["K3", "8"]],
    ),
    "a code that ends in a zero": (
        "id,GL code\nK1,4000.20\nK2,4000.05\n",
        [["K1", "4000.20"], ["K2", "4000.05"]],
    ),
    "codes with an E": ("id,bin\nK1,31E4\nK2,900\n", [["K1", "31E4"], ["K2", "900"]]),
    "months": ("id,when\nK1,03.2025\nK2,11.2020\n", [["K1", "03.2025"], ["K2", "11.2020"]]),
    "periods": ("id,Period\nK1,2025.10\nK2,2025.01\n", [["K1", "2025.10"], ["K2", "2025.01"]]),
    "a title on each page": (
        f"{TITLE.format(1)}K1,2400.50\n\f{TITLE.format(2)}K2,-75.25\n\f\n{TITLE.format(3)}K3,18\n",
        PLAIN,
    ),
    "a page number under each page": (
        "id,net\nK1,2400.50\nK2,-75.25\nPage 1 of 2,\n\fid,net\nK3,18\nPage 2 of 2\n",
        PLAIN,
    ),
    "groups under headings": (
        ",ref,net\nAsh,,\n,K1,2400.50\n,K2,-75.25\nTotal for Ash,,2325.25\n"
        "Elm,,\n,K3,18\nTotal for Elm,,18\nTOTAL,,2343.25\n",
        PLAIN,
    ),
    "headings among the ids": (
        "id,net\nAsh,\nK1,2400.50\nK2,-75.25\nAsh Total,2325.25\nElm,\nK3,18\nElm Total,18\n",
        PLAIN,
    ),
}

EARLIER = {
    "debits and credits marked DR and CR": "af1c5d6a043e",
    "only credits marked": "2ce603ab0251",
    "a dash for nothing": "df81a345bf9c",
    "a dash for no cents": "91ed6642d4fc",
    "a Swiss dash, which is no minus": "14fd4574729d",
    "codes that differ by a zero": "0e0ce571836f",
    "a code that ends in a zero": "c1cd5c1ce13a",
    "codes with an E": "6de31e8e3e44",
    "months": "e664408bccd0",
    "periods": "86cc93a46355",
    "a title on each page": "c02eb3d8df4e",
    "a page number under each page": "9808007cca08",
    "groups under headings": "bd0094eaf49a",
    "headings among the ids": "125e9e51b9f8",
}
"""The start of each one's fingerprint, as the first release gave it."""
