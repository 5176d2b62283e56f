from typer.testing import CliRunner

from bench.cli.main import app


def help_of(*command):
    done = CliRunner().invoke(app, [*command, "--help"])
    assert done.exit_code == 0
    return done.output


def test_commands_are_listed_by_job():
    text = help_of()
    places = [text.index(words) for words in ("Try it", " demo ", "Commission", " init ", "Keep", " backup ")]
    assert places == sorted(places)


def test_a_flag_does_not_seem_to_take_a_value():
    for command in ((), ("serve",), ("user", "add")):
        assert "<bool>" not in help_of(*command)
