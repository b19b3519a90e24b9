"""Marks in a text file that is read with rows and columns swapped."""

from tests.samples import exported, parcels, read


def test_a_file_whose_first_column_is_no_header_gets_its_marks(tmp_path):
    text = parcels().T.to_csv(header=False, index=False)
    path, _ = exported(read(text, transpose=True, header=False), tmp_path)
    names, _, _, masses, *_ = path.read_text().splitlines()
    assert names.endswith(",ddc_flagged")
    assert "parcel 7" in masses
