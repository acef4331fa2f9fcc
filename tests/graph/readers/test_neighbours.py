"""Logs of `show lldp neighbors` and `show cdp neighbors`, laid out as each vendor prints them."""

import pytest

LOGS = {
    "ios cdp": """\
sw1#show cdp neighbors
Capability Codes: R - Router, T - Trans Bridge, B - Source Route Bridge
                  S - Switch, H - Host, I - IGMP, r - Repeater, P - Phone

Device ID        Local Intrfce     Holdtme    Capability  Platform  Port ID
core
                 Gig 1/0/1         151             R S I  WS-C3850- Gig 1/0/24
ap1              Gig 1/0/2         122              T B   AIR-CAP37 Gig 0

Total cdp entries displayed : 2
sw1#
""",
    "ios lldp": """\
sw1>sh lldp nei
Capability codes:
    (R) Router, (B) Bridge, (T) Telephone, (C) DOCSIS Cable Device

Device ID           Local Intf     Hold-time  Capability      Port ID
core                Gi1/0/1        120        B,R             Gi1/0/24
ap1                 Gi1/0/2        120        W               0011.2233.4455

Total entries displayed: 2
sw1>show version
Cisco IOS Software
""",
    "ios detail": """\
sw1#show cdp neighbors detail
-------------------------
Device ID: core
System Name: core
Interface: GigabitEthernet1/0/1,  Port ID (outgoing port): Ethernet1/1
-------------------------
Device ID: ap1
Interface: GigabitEthernet1/0/2,  Port ID (outgoing port): GigabitEthernet0
""",
    "ios xr": """\
RP/0/RP0/CPU0:sw1#show lldp neighbors
Mon Mar  4 10:00:00.000 UTC
Device ID       Local Intf                      Hold-time  Capability      Port ID
core            GigabitEthernet0/0/0/0          120        R               Gi0/0/0/1
ap1             GigabitEthernet0/0/0/1          120        R               eth0
""",
    "junos": """\
admin@sw1> show lldp neighbors | no-more
Local Interface    Parent Interface    Chassis Id          Port info          System Name
ge-0/0/0           ae0                 2c:6b:f5:00:00:01   to the access sw   core
ge-0/0/1           -                   2c:6b:f5:00:00:02   eth0               ap1

{master:0}
admin@sw1>
""",
    "eos": """\
sw1(config)#show lldp neighbors
Last table change time   : 0:12:33 ago
Number of table inserts  : 2

Port          Neighbor Device ID       Neighbor Port ID    TTL
---------- ------------------------ ---------------------- ---
Et1           core                     Ethernet7           120
Et2           ap1                      eth0                120
""",
    "procurve": """\
sw1# show lldp info remote-device

 LLDP Remote Devices Information

  LocalPort | ChassisId                 PortId PortDescr SysName
  --------- + ------------------------- ------ --------- ----------------------
  1         | 00 11 22 33 44 55         24     24        core
  2         | 00 11 22 33 44 66         eth0   eth0      ap1
""",
    "vrp": """\
<sw1>display lldp neighbor brief
Local Intf       Neighbor Dev             Neighbor Intf             Exptime(s)
GE0/0/1          core                     GE0/0/24                  101
GE0/0/2          ap1                      eth0                      96
<sw1>
""",
}
CORE = "core#show lldp neighbors\nDevice ID           Local Intf     Port ID\n"


@pytest.mark.parametrize("vendor", LOGS)
def test_each_link_counts_once_though_both_ends_tell_of_it(read, vendor):
    log = f"{LOGS[vendor]}{CORE}sw1                 Gi1/0/24       Gi1/0/1\n{LOGS['ios cdp']}"
    for text in log, LOGS[vendor]:
        graph = read(text)
        assert (read.spell(graph), graph.repeats) == (["ap1-sw1", "core-sw1"], 0)
        assert graph.warnings == ()


def test_two_ports_to_one_neighbour_are_parallel_links(read):
    assert read(CORE + "sw1                 Gi0/1          Gi0/1\n" * 2).repeats == 1


def test_doubts(read):
    graph = read(CORE + "a-very-long-name.exaGi1/0/1        Gi0/1\n")
    assert graph.names == ["a-very-long-name.exa", "core"]
    assert "cut the name short" in graph.warnings[0]
    assert "1 neighbour with no system name" in read(LOGS["junos"].replace("ap1", "")).warnings[0]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (LOGS["ios lldp"].partition("\n")[2], "does not name the device"),
        (LOGS["ios lldp"].replace("displayed: 2", "displayed: 3"), "counts 3 neighbours"),
        (LOGS["ios lldp"] + LOGS["vrp"].partition("\n")[2], "whose neighbours"),
        (LOGS["vrp"].partition("\n")[2] + LOGS["ios lldp"], "does not name the device"),
        ("sw1#show lldp neighbors\n% LLDP is not enabled", "expected a table of neighbours"),
    ],
    ids=lambda value: value[:20],
)
def test_refusals(read, text, cause):
    assert cause in read.refusal(text)
