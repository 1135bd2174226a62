import pytest

from tests.support.desk import prices, zipped


@pytest.mark.without_curated
def test_a_lost_copy_from_a_zip_inside_a_zip_is_fetched_again(desk, sshd):
    content = "\r\n".join(prices(20240115, {"A": 1}))
    desk.put("outer.zip", zipped({"inner.zip": zipped({"MFII_PV_M3_20240115.TXT": content})}))
    assert desk.meff("run").code == 0
    (copy,) = desk.lake.glob("raw/2024/*/*")
    archived = copy.read_bytes()
    copy.unlink()

    assert desk.meff("run").code == 0
    assert copy.read_bytes() == archived
