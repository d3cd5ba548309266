import time

from experiments.terminal import output


def test_a_long_step_shows_in_a_log_and_a_short_one_does_not(capsys, monkeypatch):
    display = output.Display(live=False, brief=True)
    with display.working("Compiling"):
        pass
    assert not capsys.readouterr().err
    monkeypatch.setattr(output, "LOG_SECONDS", 0.01)
    with display.working("Compiling"):
        time.sleep(0.3)
    assert " s so far." in capsys.readouterr().err
