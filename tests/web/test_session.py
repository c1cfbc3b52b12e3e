from tests.support.web import Client, text_of


def test_a_name_is_kept_as_the_lab_spells_it(tmp_path):
    (folder := tmp_path / "lab").mkdir()
    (folder / "lab.toml").write_text('kind = "lab"\n[people."Quality manager"]\nroles = ["reviewer"]\n')
    client = Client.of(folder, "")
    assert "Give the person's name" in text_of(client.post("/who", {"name": " ? "}))
    answer = client.post("/who?next=/who", {"name": " quality  MANAGER"})
    assert 'href="/who">Quality manager</a>' in answer.text
