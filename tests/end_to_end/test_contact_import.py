"""Files of contacts, as spreadsheets and phones save them."""

import json

import pytest
from helpers import configure, output_of, submitted

PEOPLE = {"Zoë Lee": "+447700900123", "Omar Haddad": "+447700900124"}

SPREADSHEETS = {
    "clean": "name,number\nZoë Lee,+447700900123\nOmar Haddad,+447700900124\n",
    "no header": "+447700900123,Zoë Lee\n+447700900124,Omar Haddad",
    "title and empty rows": ("Volunteers 2027;;\nKept by Ann, 07700 900999;;\n;;\nNo.;Name;Mobile\n"
                             "1;Zoë Lee;07700 900123\n;;\n\n2;Omar Haddad;07700 900124\n;;\n"),
    "separator line": "sep=;\nName;Phone\nZoë Lee;07700900123\nOmar Haddad;07700900124\n",
    "tabs": "Name\tNotes\tTel.\nZoë Lee\t\t07700 900123\nOmar Haddad\tvan, ladder\t07700 900124\n",
    "german": ("Name;Vorname;Geburtstag;Handy\nLee;Zoë;31.01.1990;07700/900123\n"
               "Haddad;Omar;01.02.1985;0044 7700 900124\n"),
    "unknown headings": "Kuka,Numero\nZoë Lee,07700900123\nOmar Haddad,07700900124\n",
    "zero and plus dropped": "Name,Phone\nZoë Lee,7700900123\nOmar Haddad,447700900124\n",
    "as quantities": 'Name,Phone\nZoë Lee,7700900123.0\nOmar Haddad,"447,700,900,124"\n',
    "every digit kept": "Name,Phone\nZoë Lee,7.700900123E+09\nOmar Haddad,4.47700900124E+11\n",
    "guarded as text": 'Name,Phone\nZoë Lee,\'07700900123\nOmar Haddad,"=""+447700900124"""\n',
    "quoted": ('"Name","Notes","Phone"\n" Zoë Lee ","two\nlines, ""quoted""","07700 900123"\n'
               '"Omar Haddad","","07700 900124"\n'),
    "others' numbers": ("Name,Emergency phone,Fax,Home phone,Mobile\n"
                        "Zoë Lee,07700 900998,020 7946 0001,020 7946 0000,07700 900123\n"
                        "Omar Haddad,07700 900999,,07700 900124,\n"),
    "google": ("First Name,Middle Name,Last Name,Phonetic First Name,Organization Name,"
               "Phone 1 - Label,Phone 1 - Value,Phone 2 - Label,Phone 2 - Value\n"
               "Zoë,,Lee,,Pumps Ltd,Home,020 7946 0000,Mobile,+44 7700 900123 ::: +447700900123\n"
               "Omar,,Haddad,,,Mobile,07700 900124,,\nAnn,,Nophone,,,,,,\n"),
    "listed twice": ("Name,Phone\nZoë Lee,07700900123\nOmar Haddad,07700900124\n"
                     "Name,Phone\nZoe,+447700900123\n"),
}
CARDS = {
    "android": ("BEGIN:VCARD\nVERSION:2.1\n"
                "FN;CHARSET=UTF-8;ENCODING=QUOTED-PRINTABLE:=5A=6F=C3=\n=AB=20=4C=65=65\n"
                "TEL;HOME:020 7946 0000\nTEL;CELL:07700-900-123\n"
                "PHOTO;ENCODING=BASE64;JPEG:/9j/4AAQ\n SkZJRg==\n\nEND:VCARD\n"
                "BEGIN:VCARD\nVERSION:2.1\nN:Haddad;Omar;;;\nTEL;CELL;PREF:+447700900124\n"
                "END:VCARD\n"),
    "iphone": ("BEGIN:VCARD\nVERSION:3.0\nN:Lee;Zoë;;;\nFN:Zoë\n  Lee\n"
               "TEL;type=WORK;type=FAX:020 7946 0001\n"
               "item1.TEL;type=CELL;type=VOICE;type=pref:\u202a+44\u00a07700\u00a0900123\u202c\n"
               "END:VCARD\nBEGIN:VCARD\nVERSION:3.0\nORG:Omar Haddad;\nTEL:07700 900124\n"
               "END:VCARD\nBEGIN:VCARD\nVERSION:3.0\nFN:Ann Nophone\nEND:VCARD"),
    "version 4": ("begin:vcard\nversion:4.0\nfn:Zoë Lee\n"
                  'tel;value=uri;type="voice,cell":tel:+44-7700-900123\nend:vcard\n\n'
                  "BEGIN:VCARD\nVERSION:4.0\nFN:Omar Haddad\nTEL;VALUE=uri:tel:+447700900124\n"
                  "END:VCARD\n"),
    "old phone": ("BEGIN:VCARD\nVERSION:2.1\n"
                  "N;CHARSET=ISO-8859-1;ENCODING=QUOTED-PRINTABLE:Lee;Zo=EB\nTEL:07700900123\n"
                  "END:VCARD\nBEGIN:VCARD\nVERSION:2.1\nN:Omar Haddad\nTEL:07700900124\n"
                  "END:VCARD\n"),
}


@pytest.fixture
def testbed(make_testbed):
    testbed = make_testbed(1)
    configure(testbed, "node", country="GB")
    return testbed


@pytest.fixture
def anna(testbed):
    return testbed.start()[0]


def run_import(daemon, content, *options):
    given = content.encode() if isinstance(content, str) else content
    return daemon.gcsctl("--json", "contact", "import", "-", *options, given=given)


def report_of(daemon, content, *options):
    result = run_import(daemon, content, *options)
    assert result.stdout, result.stderr
    report = json.loads(result.stdout)
    assert result.returncode == (1 if report["problems"] else 0), result.stderr
    return report


def numbers_in(listing):
    return {contact["name"]: contact["number"] for contact in listing["contacts"]}


def stored(daemon):
    return numbers_in(daemon.call("contact.list"))


@pytest.mark.parametrize("files", [SPREADSHEETS, CARDS], ids=["CSV", "vCard"])
def test_the_same_people_come_out_however_the_file_is_saved(anna, files):
    for kind, text in files.items():
        for line_end, encoding in [("\n", "utf-8"), ("\r\n", "utf-8-sig"), ("\r\n", "utf-16"),
                                   ("\r", "utf-8")]:
            report = report_of(anna, text.replace("\n", line_end).encode(encoding), "--dry-run")
            assert (numbers_in(report), report["problems"]) == (PEOPLE, []), (kind, encoding)
    assert stored(anna) == {}


def test_it_shows_what_it_does_and_a_repeat_changes_nothing(testbed, anna, tmp_path):
    file = tmp_path / "team.csv"
    file.write_text(SPREADSHEETS["title and empty rows"])
    shown = output_of(anna, "contact", "import", file)
    assert shown.splitlines()[1].split() == ["row", "5", "Zoë", "Lee", "+447700900123", "new"]
    assert "Contacts: 2 new, 0 changed, 0 unchanged." in shown
    assert "0 new, 0 changed, 2 unchanged." in output_of(anna, "contact", "import", file)
    assert (stored(anna), submitted(testbed)) == (PEOPLE, [])


def test_what_cannot_be_known_is_named_with_its_row_and_the_rest_is_imported(anna):
    rows = [("Ann,4.47701E+11", "lost its last digits"), ("Bo,447701000000", "lost its last"),
            ("Cy,07700 9001", "nor a national one in GB"), ("Di,-907779", "subtraction"),
            ("Ed,2027-01-31", "a date"), ("Flo,07700 9OO123", "not a phone number"),
            (",07700 900125", "the name is empty"), ("x" * 65 + ",07700 900126", "limit is 64")]
    text = SPREADSHEETS["clean"] + "".join(f"{row}\n" for row, _ in rows)
    problems = report_of(anna, text)["problems"]
    assert len(problems) == len(rows)
    for row, (problem, (_, cause)) in enumerate(zip(problems, rows), start=4):
        assert problem.startswith(f"row {row}") and cause in problem
    assert stored(anna) == PEOPLE


def test_a_number_that_no_mobile_phone_can_have_is_pointed_out(anna):
    notes = report_of(anna, SPREADSHEETS["clean"] + "Ann,+44 7700 90012\n")["notes"]
    assert notes[1:] == [
        "row 4, Ann: check +44770090012, which has not the length of a mobile number"]


def test_a_card_that_is_cut_off_is_named(anna):
    report = report_of(anna, CARDS["android"].removesuffix("4\nEND:VCARD\n"))
    assert report["problems"] == [
        "card 2 (line 11), Omar Haddad: it is cut off before its END:VCARD"]
    assert list(stored(anna)) == ["Zoë Lee"]


def test_digits_that_fit_two_countries_are_not_guessed(anna):
    anna.settings["node"]["country"] = "IN"
    anna.reload()
    text = "Name,Phone\nLi,6591234567\n"
    assert "may be +916591234567 or +6591234567" in report_of(anna, text)["problems"][0]
    assert numbers_in(report_of(anna, text, "--country", "in")) == {"Li": "+916591234567"}


def test_a_known_name_gets_another_number_only_on_request(anna):
    anna.call("contact.set", name="Zoë Lee", number="+447700900999", language="fr")
    assert "--update" in report_of(anna, SPREADSHEETS["clean"])["problems"][0]
    assert stored(anna)["Zoë Lee"] == "+447700900999"
    report_of(anna, SPREADSHEETS["clean"], "--update")
    assert anna.call("contact.list")["contacts"][1] == {
        "name": "Zoë Lee", "number": PEOPLE["Zoë Lee"], "language": "fr"}


def test_namesakes_are_told_apart_in_the_same_way_each_time(anna):
    rows = ["Sam,07700900123\n", "sam,07700900124\n", "Sam,07700 910123\n"]
    report_of(anna, "".join(rows))
    assert stored(anna) == {"Sam 0123": "+447700900123", "sam 0124": "+447700900124",
                            "Sam 447700910123": "+447700910123"}
    assert {contact["change"] for contact in report_of(anna, "".join(rows[::-1]))["contacts"]} == {
        "unchanged"}


def test_a_language_comes_from_the_file_or_else_from_the_option(anna):
    cells = ["ES", "Português", "swahili", "", "a little of both"]
    report = report_of(anna, "Name,Phone,Language\n" + "".join(
        f"Helper {place},0770090010{place},{cell}\n" for place, cell in enumerate(cells)),
        "--language", "fr")
    assert [contact["language"] for contact in anna.call("contact.list")["contacts"]] == [
        "es", "pt", "sw", "fr", "fr"]
    assert "row 6, Helper 4: 'a little of both' is passed over" in report["notes"][-1]


def test_a_name_stays_text(anna):
    names = ["=1+1", "{} %s", "O'Neil; DROP TABLE contacts", "Lee, Sam", "$(reboot)"]
    report_of(anna, "Name,Phone\n" + "".join(
        f'"{name}",0770090010{place}\n' for place, name in enumerate(names)))
    assert set(stored(anna)) == set(names)


def test_a_file_that_could_be_misread_is_refused_with_the_remedy(anna):
    western = SPREADSHEETS["clean"].encode("cp1252")
    two_columns = "Zoë Lee,07700900998,07700900123\nOmar Haddad,07700900999,07700900124\n"
    for content, cause in [
            (western, "--encoding windows-1252"), (b"PK\3\4\x14\0\0\0", "save it as 'CSV UTF-8'"),
            (two_columns, "choose with --number-column"), ("", "the file is empty"),
            ("Name,Phone\n", "no column holds phone numbers"),
            ("Phone,Language\n07700900123,en\n", "no column holds names"),
            ('Name,Phone\n"Sam,07700900123\nAnn,07700900124\n', "row 2: a quotation mark"),
            ("Sam,07700900123\n" * 10_001, "the limit is 10000"),
            ("," * (9 << 20), "the limit for CSV is 8 MiB")]:
        result = run_import(anna, content)
        assert (result.returncode, cause in result.stderr.decode()) == (1, True), result.stderr
    assert run_import(anna, western, "--consented").returncode == 2
    assert stored(anna) == {}
    assert numbers_in(report_of(anna, western, "--encoding", "windows-1252")) == PEOPLE
    assert numbers_in(report_of(anna, two_columns, "--number-column", "3")) == PEOPLE
