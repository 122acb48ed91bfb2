import pytest

from tests.reports.workbooks import check_current
from xlvar.reports.fill import Report
from xlvar_workbooks import FOLDER, draw_template, template_names, template_path


@pytest.mark.parametrize("name", template_names())
def test_the_committed_template_is_what_its_module_draws(name):
    check_current(name)


def test_every_template_file_has_a_module():
    assert sorted(path.stem for path in FOLDER.glob("*.xlsx")) == template_names()


def test_drawing_is_reproducible():
    assert draw_template("check") == draw_template("check")


@pytest.mark.parametrize("name", template_names())
def test_the_command_copies_a_template_that_is_accepted_back(name, cli, tmp_path):
    out = tmp_path / "ours.xlsx"
    assert cli("template", name.upper(), "--out", out)[0] == 0
    assert out.read_bytes() == template_path(name).read_bytes()
    assert Report(name, out).notes == ()
    code, _, error = cli("template", name, "--out", out)
    assert code == 2 and "already exists" in error


def test_an_unknown_template_gets_a_suggestion(cli):
    code, _, error = cli("template", "baktest")
    assert code == 2 and "Did you mean 'backtest'" in error
