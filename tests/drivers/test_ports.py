"""Ports that are missing, taken, unplugged or hung up on."""

import errno
import socket

import pytest
import serial

from drivers.ports import why_not_opened
from tests.drivers.instruments import only_right_values
from tests.drivers.wire import Peer, keller, polling
from tests.waiting import until


def test_timeouts_pile_up_no_sockets_and_a_half_open_one_is_replaced(tmp_path, monkeypatch):
    monkeypatch.setattr("drivers.line._HALF_OPEN_S", 0)
    with Peer(lambda _: None, "tcp", size=12) as peer, polling(tmp_path, peer.port, timeout_s=0.01) as log:
        until(lambda: peer.connections == 3)
    assert peer.most_open == 1
    assert set(log.qualities()) == {"timeout"}


def test_a_server_that_hangs_up_is_called_again(tmp_path):
    def answer(request):
        return peer.hang_up() if len(peer.requests) == 4 else keller(request)

    with Peer(answer, "rtu-over-tcp") as peer, polling(tmp_path, peer.port) as log:
        until(lambda: "disconnected" in log.qualities())
        log.wait_for("good", more=4)
    assert (peer.connections, peer.most_open) == (2, 1)
    assert only_right_values(log)


def test_a_server_that_is_not_there(tmp_path):
    with socket.socket() as unheard:
        unheard.bind(("127.0.0.1", 0))
        with polling(tmp_path, f"tcp://127.0.0.1:{unheard.getsockname()[1]}") as log:
            until(lambda: log)
    assert set(log.qualities()) == {"disconnected"}


def test_an_unplugged_adapter_is_opened_again(tmp_path):
    link = tmp_path / "adapter"
    with Peer(keller) as first, Peer(keller) as second:
        link.symlink_to(first.port)
        with polling(tmp_path, str(link)) as log:
            log.wait_for("good")
            link.unlink()
            first.close()
            log.wait_for("port-missing")
            assert log.poller.latest()["outlet_pressure"].value is None
            link.symlink_to(second.port)
            log.wait_for("good", more=4)
    assert "disconnected" in log.qualities()
    assert only_right_values(log)


def test_a_port_is_opened_exclusively(tmp_path):
    with Peer(keller) as peer, polling(tmp_path, peer.port) as first:
        first.wait_for("good")
        with polling(tmp_path, peer.port) as second:
            until(lambda: second)
            assert "Close the program" in second.poller.health()["outlet"].problem.en
    assert set(second.qualities()) == {"port-in-use"}
    assert set(first.qualities()) == {"good"}


@pytest.mark.parametrize(
    ("arguments", "quality"),
    [
        ((errno.EACCES, "could not open port /dev/ttyUSB0: [Errno 13] Permission denied"), "port-denied"),
        (("could not open port 'COM3': PermissionError(13, '拒绝访问。', None, 5)",), "port-in-use"),
        (("Cannot configure port. Original message: PermissionError(13, '…', None, 31)",), "disconnected"),
        (("could not open port 'COM3': OSError(22, '指定不存在的设备。', None, 433)",), "port-missing"),
        (
            ("could not open port 'COM3': FileNotFoundError(2, '系统找不到指定的文件。', None, 2)",),
            "port-missing",
        ),
    ],
)
def test_errors_as_pyserial_words_them_for_other_users_and_on_windows(arguments, quality):
    assert why_not_opened(serial.SerialException(*arguments)) == quality


def test_a_serial_port_is_used_as_windows_allows(tmp_path, monkeypatch):
    """Its handle is no file descriptor, and each change of timeout would set the whole port up again."""
    set_ups = []

    class WithoutDescriptor(serial.Serial):
        fileno = None

        def _reconfigure_port(self, **keys):
            set_ups.append(self.timeout)
            super()._reconfigure_port(**keys)

    monkeypatch.setattr(serial, "Serial", WithoutDescriptor)
    with Peer(keller) as peer, polling(tmp_path, peer.port) as log:
        log.wait_for("good", more=6)
    assert len(set_ups) == 1
