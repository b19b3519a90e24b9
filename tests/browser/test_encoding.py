from playwright.sync_api import expect

from tests.samples import parcels


def test_the_encoding_is_chosen_by_the_words_that_read_right(visitor, tmp_path):
    frame = parcels().assign(name=["Plzeň", "Třebíč", "Děčín"] * 20)
    frame.to_csv(tmp_path / "in.csv", index=False, encoding="cp1250")
    visitor.upload(tmp_path / "in.csv")
    visitor.sees('read as Windows-1252: "Plzeò", "Tøebíè", "Dìèín"')
    visitor.click("Change how it is read")
    visitor.sees("Plzeň, Třebíč, Děčín")
    visitor.click("Central European (1250)")
    visitor.sees("Read as Windows-1250 text")
    expect(visitor.main).not_to_contain_text("is not Unicode")
