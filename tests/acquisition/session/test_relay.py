import io
import threading

from mubeta.acquisition.session.operator import Operator, Relay
from mubeta.acquisition.session.reports import Progress


class Blocked(Operator):
    """As a Windows terminal that someone has clicked in."""

    is_gone = True

    def __init__(self):
        self.heard, self.released = [], threading.Event()

    def progress(self, progress):
        assert self.released.wait(60)
        self.heard.append(progress.trial)

    def warn(self, message):
        self.heard.append(message)

    def phase(self, name, screen=""):
        self.heard.append(name)

    def probabilities(self, by_class, state):
        self.state = state

    def requests(self):
        return {"stop"}


def test_a_warning_never_overtakes_the_progress_that_it_replaces():
    with Relay(operator := Blocked()) as relay:
        relay.progress(Progress(1, "execution", 2, 4))
        relay.warn("No sign of a head.")
        relay.phase("busy")
        assert operator.heard == []
        operator.released.set()
    assert operator.heard == [2, "No sign of a head.", "busy"]


def test_requests_and_frames_do_not_wait_for_a_blocked_terminal():
    with Relay(operator := Blocked()) as relay:
        relay.progress(Progress(1, "execution", 2, 4))
        relay.probabilities({"left": 0.5}, "off-head")
        assert relay.requests() == {"stop"}
        assert relay.is_gone
        assert operator.state == "off-head"
        operator.released.set()


def test_a_letter_that_the_outputs_code_page_lacks_ends_nothing(monkeypatch):
    monkeypatch.setattr("sys.stdout", io.TextIOWrapper(written := io.BytesIO(), "cp1252"))
    Operator().tell("C3 has 5 kΩ")
    assert written.getvalue().strip() == b"C3 has 5 k?"
