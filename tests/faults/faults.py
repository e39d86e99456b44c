"""The faults. Each strikes a settled cluster, waits until it has had its effect, and is undone.

One may give a remark for the test to print.
"""

import shutil
import time

from history import Outcome
from workload import QUIET_REGISTER

from waiting import eventually, eventually_equal


def _go_on_without(cluster, workload, victim):
    survivors = cluster.without(victim)
    for node in survivors:
        eventually_equal(lambda node=node: node.state_of(victim), "down")
    workload.wait_for_progress(survivors)


def kill_leader(cluster, workload, _chance):
    leader = cluster.leader()
    survivors = cluster.without(leader)
    leader.kill()
    killed = time.monotonic()
    writes = workload.wait_for_write(survivors, killed).ended - killed
    reads = max(workload.wait_for_read([node], killed).ended for node in survivors) - killed
    _go_on_without(cluster, workload, leader)
    leader.start()
    return f"writes resumed after {writes:.1f} s, and reads on every other node after {reads:.1f} s"


def kill_follower(cluster, workload, chance):
    follower = chance.choice(cluster.without(cluster.leader()))
    follower.kill()
    _go_on_without(cluster, workload, follower)
    follower.start()


def pause_leader(cluster, workload, chance):
    """It wakes to a write that is valid by all that it knows, and that another has overtaken."""
    leader = cluster.leader()
    other = chance.choice(cluster.without(leader))
    token = workload.current_token(leader, QUIET_REGISTER)
    leader.pause()
    try:
        finish_late_write = workload.send_write(leader, QUIET_REGISTER, token)
        eventually(lambda: other.status()["leader"] != leader.name)

        def overtaken():
            if workload.write(other, QUIET_REGISTER, token).outcome is Outcome.ACKNOWLEDGED:
                return True
            return workload.current_token(other, QUIET_REGISTER) != token

        eventually(overtaken)
    finally:
        leader.resume()
    return f"the write that waited for it ended as {finish_late_write().outcome.value}"


def cut_link(cluster, workload, _chance):
    """Parts the leader from a follower. A proxy carries the links from all earlier names."""
    leader = cluster.leader()
    first, second = cluster.nodes[:2]
    follower, proxy = (second, second.proxy) if leader is first else (first, leader.proxy)
    proxy.cut()
    try:
        eventually_equal(lambda: follower.get("/readyz").status, 503)
        if proxy is second.proxy:
            # Only one link is cut, so the leader still reaches a replica of each partition.
            workload.wait_for_progress([leader])
    finally:
        proxy.mend()


def restart_broker(cluster, _workload, _chance):
    cluster.broker.kill()
    cluster.broker.restart()


def wipe_disk(cluster, workload, chance):
    node = chance.choice(cluster.nodes)
    node.kill()
    shutil.rmtree(node.data)
    _go_on_without(cluster, workload, node)
    node.start()


def join(cluster, _workload, _chance):
    cluster.add_node()
    cluster.settle()
    newcomer = cluster.nodes[-1]
    assert any(newcomer.name in each["holders"] for each in newcomer.status()["partitions"])


def drain(cluster, workload, chance):
    """The node then leaves for good."""
    node = chance.choice(cluster.nodes[:-1])
    other = chance.choice(cluster.without(node))

    def command(verb):
        run = other.run("cluster", verb, node.name)
        assert run.returncode == 0, run.stdout + run.stderr

    command("drain")
    eventually_equal(lambda: other.state_of(node), "drained")
    workload.wait_for_progress([node])
    cluster.nodes = cluster.without(node)
    assert node.stop() == 0
    _go_on_without(cluster, workload, node)
    command("remove")


def one_round(chance):
    """Each fault once. The join comes before the drain, so three nodes always stay."""
    faults = [kill_leader, kill_follower, pause_leader, cut_link, restart_broker, wipe_disk]
    faults += [join, drain]
    chance.shuffle(faults)
    earlier, later = sorted((faults.index(join), faults.index(drain)))
    faults[earlier], faults[later] = join, drain
    return faults
