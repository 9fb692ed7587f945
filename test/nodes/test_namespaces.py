"""The graph across hosts: network namespaces on a bridge that leads nowhere else."""

import os
import re
import shutil
import subprocess

import pytest

from cav_corridor_ros.graph.description import Source, describe_graph
from cav_corridor_ros.graph.network import ONE_THREAD
from cav_corridor_ros.graph.supervisor import command_line

pytestmark = pytest.mark.graph

# Shared memory would carry the messages past the network that is under test.
OVER_UDP = {**ONE_THREAD, "FASTDDS_BUILTIN_TRANSPORTS": "UDPv4"}


class Lan:
    def __init__(self):
        self._names = []
        self._switch = self._namespace()
        self._run(self._switch, "ip link add bridge up type bridge mcast_snooping 0")

    def host(self):
        """The words that run a command on a new host."""
        host, number = self._namespace(), len(self._names)
        self._run(self._switch, f"ip link add port{number} type veth peer name eth0 netns {host[-1]}")
        self._run(self._switch, f"ip link set port{number} master bridge up")
        self._run(host, f"ip address add 10.77.0.{number}/24 dev eth0")
        self._run(host, "ip link set eth0 up")
        self._run(host, "ip link set lo up")
        self._run(host, "ip route add 224.0.0.0/4 dev eth0")
        return host

    def lose(self, host, percent):
        """Of the packets that reach the host."""
        self._filter(host, input=f"iifname eth0 numgen random mod 100 < {percent} drop")

    def cut(self, host):
        self._filter(host, input="iifname eth0 drop", postrouting="oifname eth0 drop")

    def count_sent(self, host):
        """Returns a function that tells how many packets the host has since put on the LAN."""
        self._filter(host, postrouting="oifname eth0 counter")
        listing = [*host, "nft", "list", "ruleset"]
        return lambda: int(re.search(r"packets (\d+)", subprocess.check_output(listing, text=True))[1])

    @staticmethod
    def _filter(host, **rules):
        chains = [
            f"chain {hook} {{ type filter hook {hook} priority 0; {rule}; }}" for hook, rule in rules.items()
        ]
        script = "\n".join(["flush ruleset", "table ip lan {", *chains, "}"])
        subprocess.run([*host, "nft", "-f", "-"], input=script, text=True, check=True)

    def close(self):
        for name in self._names:
            subprocess.run(["ip", "netns", "delete", name], check=True)

    def _namespace(self):
        name = f"cav-{os.getpid()}-{len(self._names)}"
        if subprocess.run(["ip", "netns", "add", name], capture_output=True).returncode:
            pytest.skip("making network namespaces needs root")
        self._names.append(name)
        return "ip", "netns", "exec", name

    @staticmethod
    def _run(host, command):
        subprocess.run([*host, *command.split()], check=True)


@pytest.fixture
def lan():
    if not (shutil.which("ip") and shutil.which("nft")):
        pytest.skip("iproute2 and nftables are not installed")
    made = Lan()
    yield made
    made.close()


def test_three_hosts_survive_packet_loss_and_a_partition(lan, programs, crossing, tmp_path, summary_of):
    base, first, second = lan.host(), lan.host(), lan.host()
    source = Source(crossing)
    for host, cars in ((first, ["ada", "cid"]), (second, ["bob"])):
        for node in describe_graph(source, source.load(), vehicles=cars, coordinator=False):
            programs.start(*host, *command_line(node), environment=OVER_UDP)
    out = tmp_path / "run"
    run = programs.cli(
        "run", crossing, "--out", out, "--network", "--remote", "ada,bob,cid", prefix=base, **OVER_UDP
    )

    run.expect("running")
    for host in (base, first, second):
        lan.lose(host, 20)
    lan.cut(second)
    run.expect("bob: ")  # the coordinator has noticed its silence
    lan.lose(second, 20)

    status = run.wait()
    verdict = summary_of(out)["verdict"]
    assert (verdict["overlaps"], verdict["finished"]) == ([], 3)
    # The recorder was cut off from bob too. If that lasted, it cannot vouch for him.
    assert (verdict["status"], status) in (("safe", 0), ("unknown", 1))
    assert all("was not seen" in reason for reason in verdict["reasons"])


def test_a_run_sends_nothing_to_the_lan_yet_default_ros_settings_reach_it(lan, programs, crossing, tmp_path):
    host = lan.host()
    sent = lan.count_sent(host)
    run = programs.cli("run", crossing, "--plant", "external", "--out", tmp_path / "run", prefix=host)
    run.expect("waiting to hear from ada, bob, cid")
    assert sent() == 0

    programs.external_cars(crossing, prefix=host, environment={})
    run.expect("running")
    assert sent() > 0  # the cars' multicast
