"""Starting and stopping the whole platform."""

import socket
import stat
import subprocess
import sys

import pytest

from tests.support.platform import (
    FADEWORKS,
    ROOT,
    Api,
    Platform,
    alive,
    clean_environment,
    wait_for,
)


def up(data, port):
    command = [*FADEWORKS, "up", "--data-dir", data, "--port", str(port)]
    return subprocess.run(
        command, capture_output=True, text=True, env=clean_environment(), timeout=120, check=False
    )


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux has a parent-death signal")
def test_data_outlives_ctrl_c_and_kill_and_no_process_does(tmp_path):
    private = tmp_path / "a private place"
    private.mkdir(mode=0o700)
    data = private / "data"
    with Platform(data) as first:
        assert first.setup_link
        token = first.add_user("ann", "radio")[-1]
        api = Api(first.address, token)
        done = api.wait(api.submit(api.scenario("radio", samples=1000)))
        gains, secret = api.download(done, "gains.npy"), (data / "secret_key").read_text()
        processes = first.processes()
        assert first.interrupt() == 0
        assert not alive(processes)

    make = ["make", "-s", "-C", ROOT, "run", "PORT=0", f"DATA_DIR={data}"]
    for start in (None, make):
        with Platform(data, start=start) as again:
            api = Api(again.address, token)
            assert api.download(api.wait(done), "gains.npy") == gains
            for earlier in api.get("jobs/?status=running")["results"]:
                api.post(f"jobs/{earlier['id']}/cancel/")
            busy = api.submit(api.scenario("radio", samples=10**10))
            api.wait(busy, lambda job: job["progress"] > 0)
            processes = again.processes()
            assert len(processes) > 8
            again.process.kill()
            wait_for(lambda processes=processes: not alive(processes), 30)

    assert (data / "secret_key").read_text() == secret
    modes = [stat.S_IMODE(path.stat().st_mode) for path in (private, data, data / "secret_key")]
    assert modes == [0o700, 0o700, 0o600]


def test_only_the_web_server_listens_and_only_on_loopback(platform):
    sockets = [each for process in platform.processes() for each in process.net_connections()]
    listening = {f"http://{s.laddr.ip}:{s.laddr.port}" for s in sockets if s.status == "LISTEN"}
    assert listening == {platform.address}
    assert platform.address.startswith("http://127.0.0.1:")
    assert all(process.uids().real != 0 for process in platform.processes("bin/postgres"))


def test_a_taken_port_is_named(tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        done = up(tmp_path / "data", port)
    assert done.returncode == 2
    assert done.stderr.startswith(f"fadeworks: port {port} is already in use")


def test_a_second_start_on_the_same_data_leaves_the_first_alone(platform):
    done = up(platform.data, 0)
    assert (done.returncode, "already running" in done.stderr) == (1, True)
    assert platform.api("second", "second").get("teams/")["count"] == 1


def test_a_user_added_before_the_first_start_can_use_it(tmp_path):
    platform = Platform(tmp_path)
    token = platform.add_user("ann", "radio")[-1]
    with platform:
        assert Api(platform.address, token).get("examples/")["count"] >= 8
        (broker,) = platform.processes("valkey-server")
        processes = platform.processes()
        broker.kill()
        assert platform.process.wait(90) == 1
        assert "valkey ended with status -9" in platform.output
        assert not alive(processes)
