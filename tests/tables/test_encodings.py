"""Unicode and Windows-1252 are read right. For any other encoding the user is shown the words."""

import codecs
import json

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import ddc
from tests.samples import exported, parcels, read

WESTERN = bytes(range(0x80, 0x100)).decode("cp1252", "ignore").replace("\xa0", "")
UNICODE = [
    (name, mark)
    for name in ("utf-8", "utf-16-le", "utf-16-be", "utf-32-le", "utf-32-be")
    for mark in ("", "\ufeff")
]


def text_with(*words):
    rows = (f"{words[k % len(words)]}x,{k * k % 7}.5,{k % 5}.25" for k in range(1, 12))
    return "\r\n".join([f"{words[0]}x,a,b", *rows, ""])


@settings(derandomize=True)
@given(st.lists(st.text(WESTERN + "abc", min_size=1, max_size=12), min_size=1, max_size=4))
def test_any_western_words_are_read_right(words):
    table = read(text_with("é ", *words).encode("cp1252"))
    assert table.frame.iloc[0, 0] == f"{words[0]}x"


@pytest.mark.parametrize(("name", "mark"), UNICODE)
@pytest.mark.parametrize("word", ["plain", "°£€", "Москва", "東京都市", "😀"])
def test_unicode_is_read_without_a_note_and_written_back_in_kind(name, mark, word, tmp_path):
    text = mark + text_with(word)
    table = read(text.encode(name))
    assert (table.names[0], [note for note in table.notes if "Unicode" in note]) == (f"{word}x", [])
    decisions = [ddc.Decision(0, "a", "value", 9.5)]
    path, _ = exported(table, tmp_path, clean="leave", decisions=decisions)
    assert path.read_bytes() == text.replace(",1.5,", ",9.5,", 1).encode(name)


def test_bytes_that_windows_1252_leaves_undefined_are_kept(tmp_path):
    content = text_with("5€", "a?b").encode("cp1252").replace(b"?", b"\x81\x9d")
    table = read(content)
    assert table.names[0] == "5€x"
    decisions = [ddc.Decision(0, "a", "value", 9.5)]
    path, _ = exported(table, tmp_path, clean="leave", decisions=decisions)
    assert path.read_bytes() == content.replace(b",1.5,", b",9.5,", 1)


def test_one_western_letter_at_the_end_of_a_long_file_is_found_and_quoted():
    table = read(("name,a,b\n" + "x,1.5,2.5\n" * 20_000 + "Köln,1,2\n").encode("cp1252"))
    assert table.frame["name"].iloc[-1] == "Köln"
    assert 'read as Windows-1252: "Köln".' in table.notes[0]


@pytest.mark.parametrize(
    ("encoding", "word", "shown"),
    [("cp1250", "Plzeň", "Plzeòx"), ("cp1251", "Омск", "Îìñêx"), ("cp932", "東京、", "“Œ‹ž�Ax")],
)
def test_another_code_page_gets_a_note_until_it_is_chosen(encoding, word, shown):
    content = text_with(word).encode(encoding)
    note = read(content).notes[0]
    assert all(part in note for part in (f'"{shown}"', "--encoding", "encoding=", "in the app"))
    chosen = read(content, encoding=encoding)
    assert (chosen.names[0], any("Unicode" in note for note in chosen.notes)) == (f"{word}x", False)


@pytest.mark.parametrize("encoding", ["utf-8", "cp1252"])
@pytest.mark.parametrize("first", ["BMI", "ID3", "MZ", "RIFF", "Köln"])
def test_neither_padding_nor_a_name_like_a_signature_makes_a_table_binary(encoding, first):
    table = read((text_with(first) + "x,1,2\r\n" * 200).encode(encoding) + bytes(512))
    assert table.names == [f"{first}x", "a", "b"]


def test_bytes_that_are_no_text_say_what_to_do():
    with pytest.raises(ddc.InputError, match=r"CSV UTF-8.*--encoding"):
        read(bytes(range(256)) * 9)


@pytest.mark.parametrize("mark", [codecs.BOM_UTF8, b""])
def test_text_that_is_not_in_its_stated_encoding_is_refused(mark):
    with pytest.raises(ddc.InputError, match="not valid UTF-8 text"):
        read(mark + text_with("Köln").encode("cp1252"), encoding="utf-8")


def test_unicode_that_was_cut_short_is_refused():
    with pytest.raises(ddc.InputError, match="not valid UTF-16 text"):
        read(codecs.BOM_UTF16_LE + text_with("a").encode("utf-16-le")[:-1])


def test_a_recipe_remembers_a_chosen_encoding(run, tmp_path):
    first = tmp_path / "first.csv"
    recipe = tmp_path / "recipe.json"
    parcels().rename(columns={"mass": "Ciężar"}).to_csv(first, index=False, encoding="cp1250")
    run("check", first, "--encoding", "cp1250", "--save-recipe", recipe)
    report = json.loads(run("check", first, "--recipe", recipe, "--json")[1])["files"][0]
    assert "Ciężar" in recipe.read_text("utf-8")
    assert (report["columns"]["missing"], "Unicode" in str(report["notes"])) == ([], False)


def test_no_sure_repair_rests_on_a_guessed_encoding(tmp_path):
    # In Windows-1252, the bytes of 女 look like UTF-8 that was decoded wrongly.
    rows = [f"C{100 + k},{'男女男'[k % 3]},{20 + k * k % 37}" for k in range(60)]
    content = "\n".join(["编号,性别,年龄", *rows]).encode("gbk")
    table = read(content)
    result = ddc.detect(table, "refined")
    assert not result.findings["sure"].any()
    assert exported(table, tmp_path, result=result, clean="repair")[0].read_bytes() == content


@pytest.mark.parametrize(("options", "is_warned"), [({}, True), ({"encoding": "cp1252"}, False)])
def test_saving_a_guessed_encoding_as_utf8_shows_its_words(options, is_warned, tmp_path):
    rows = [f"{('Łódź', 'Kielce')[k % 2]},{k * k % 37},{k}.5" for k in range(30)]
    table = read("\n".join(["town,n,m", *rows]).encode("cp1250"), **options)
    made = [ddc.Decision(1, "town", "value", "Łęczna")]
    _, notes = exported(table, tmp_path, clean="leave", decisions=made)
    assert any('was a guess, and the file now says "£ódŸ"' in note for note in notes) == is_warned
