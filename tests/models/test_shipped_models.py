import pytest
from helpers import SHIPPED, cli


@pytest.mark.parametrize("name", SHIPPED)
def test_check_gives_notes_at_most(name):
    finished = cli("check", "--strict", "--json", SHIPPED[name])
    assert finished.code == 0
    assert {each["severity"] for each in finished.json["diagnostics"]} <= {"note"}


@pytest.mark.parametrize("name", SHIPPED)
def test_the_readme_says_how_to_run_it(name):
    assert f"mkvc run models/{name}/model.mkv" in SHIPPED[name].with_name("README.md").read_text(encoding="utf-8")
