import io
import sys

import pytest

from cav_corridor_ros.cli import progress


@pytest.mark.parametrize("terminal", [True, False])
def test_a_progress_bar_is_drawn_on_a_terminal_only(monkeypatch, terminal):
    stderr = io.StringIO()
    stderr.isatty = lambda: terminal
    monkeypatch.setattr(sys, "stderr", stderr)
    monkeypatch.setattr(progress, "MOMENT", -1)
    with progress.progress_bar("simulating") as show:
        show(1, 3)
        show(2, 3)
    assert ("simulating" in stderr.getvalue()) == terminal
