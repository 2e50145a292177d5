import pytest

from vrbci.cli import COMMANDS, invoke


@pytest.mark.parametrize("command", [[], *([name] for name in COMMANDS)], ids=" ".join)
def test_a_plain_flag_shows_no_type(command, capsys):
    assert invoke([*command, "--help"]) == 0
    text = capsys.readouterr().out
    assert "Show this message" in text
    assert "bool" not in text.lower()
