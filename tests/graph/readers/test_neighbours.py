"""Logs of `show lldp neighbors` and `show cdp neighbors`, laid out as each vendor prints them."""

import contextlib
import random
import re

import pytest

from ddfs.errors import InputError
from ddfs.graph.readers.lldp import templates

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
    "nxos detail": """\
sw1# show lldp neighbors detail
Device ID            Local Intf      Hold-time  Capability  Port ID

Chassis id: 0200.0000.0001
Port id: Ethernet1/1
Local Port id: Eth1/1
System Name: core
Vlan ID: 1

Chassis id: 0200.0000.0002
Port id: eth0
Local Port id: Eth1/2
System Name: ap1
Vlan ID: not advertised
""",
    "small business, centred and wrapped": """\
sw1#show lldp neighbors

  Port        Device ID        Port ID       System Name    Capabilities  TTL
--------- ----------------- ------------- ----------------- ------------ -----
gi1       02:00:00:00:00:01      gi7            core             B        99
gi2       02:00:00:00:00:02 02:00:00:00:0        ap              W        90
                            0:02                 1
""",
    "ios cdp, with its spaces collapsed": """\
sw1#show cdp neighbors
Device ID Local Intrfce Holdtme Capability Platform Port ID
core
Gig 1/0/1 151 R S I WS-C3850 Gig 1/0/24
ap1 Gig 1/0/2 122 T B AIR-CAP37 Gig 0
""",
    "icos": """\
(sw1) #show lldp remote-device all

Local
Interface  RemID   Chassis ID            Port ID             System Name
--------- -------  --------------------  ------------------  ------------------
0/1        1       02:00:00:00:00:01     Gi0                 core
0/2
0/3        2       02:00:00:00:00:02     eth0                ap1
(sw1) #
""",
    "saos": """\
sw1> lldp show neighbors
+------------------------------------------+
|              LLDP Neighbors              |
| System Name: sw1                         |
+-----+-----+------------------------------+
|1    |7    |  Chassis Id: 020000000001    |
|     |     | System Name: core            |
+-----+-----+------------------------------+
|2    |1    |  Chassis Id: 020000000002    |
|     |     | System Name: ap1             |
+-----+-----+------------------------------+
""",
    "vrp detail, with two neighbours on a port": """\
[~sw1]display lldp neighbor
GigabitEthernet0/0/1 has 2 neighbor(s):
Neighbor index :1
Chassis ID     :0200-0000-0001
System name    :core
System description :Switch
[V200R019]
System capabilities supported :bridge
Neighbor index :2
Chassis ID     :0200-0000-0002
System name    :ap1
[~sw1]
""",
    "lldpd": """\
me@sw1:~$ sudo lldpcli show neighbors
LLDP neighbors:
Interface:    eth1, via: LLDP, RID: 1, Time: 0 day, 00:00:10
    ChassisID:    mac 02:00:00:00:00:01
    SysName:      core
Interface:    eth2, via: LLDP, RID: 2, Time: 0 day, 00:00:10
    ChassisID:    mac 02:00:00:00:00:02
    SysName:      ap1
me@sw1:~$ lldpcli show chassis
    SysName:      sw1
""",
}
CORE = "core#show lldp neighbors\nDevice ID           Local Intf     Port ID\n"


@pytest.mark.parametrize("vendor", LOGS)
def test_each_link_counts_once_though_both_ends_tell_of_it(read, vendor):
    log = f"{LOGS[vendor]}{CORE}sw1                 Gi1/0/24       Gi1/0/1\n{LOGS['ios cdp']}"
    for text in log, LOGS[vendor], log.replace(" ", "\N{NO-BREAK SPACE}"):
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
    "pager",
    [
        " --More-- " + "\b" * 9 + " " * 9 + "\b" * 9,
        " --More--           ",
        "---(more 45%)---\r" + " " * 20 + "\r",
        "  ---- More ----\x1b[16D" + " " * 16 + "\x1b[16D",
        "-- MORE --, next page: Space, next line: Enter, quit: Control-C\x1b[2K",
    ],
)
@pytest.mark.parametrize("vendor", ["ios cdp", "ios lldp", "ios detail", "junos", "eos", "lldpd"])
def test_a_pager_on_any_line_loses_nothing(read, vendor, pager):
    lines = LOGS[vendor].splitlines(keepends=True)
    for place in range(2, max(n for n, line in enumerate(lines) if "ap1" in line) + 1):
        graph = read("".join([*lines[:place], pager, *lines[place:]]))
        assert (read.spell(graph), graph.warnings) == (["ap1-sw1", "core-sw1"], ()), place


@pytest.mark.parametrize("vendor", ["ios lldp", "ios detail", "eos", "junos", "nxos detail"])
def test_a_name_keeps_its_spaces(read, vendor):
    assert read(LOGS[vendor].replace("ap1", "a 1")).names == ["a 1", "core", "sw1"]


def test_a_name_may_look_like_a_prompt(read):
    assert read.links(LOGS["ios xr"].replace("core", "AP#1")) == ["AP#1-sw1", "ap1-sw1"]


def test_a_name_that_goes_on_below_its_row(read):
    log = """\
<sw1>display lldp neighbor-information list
System Name Local Interface Chassis ID      Port ID
core.exampl GE1/0/1         0200-0000-0001  GE1/0/9
e.com
"""
    assert read.links(log) == ["core.example.com-sw1"]


def test_a_serial_number_does_not_make_a_second_device(read):
    log = LOGS["ios cdp"].replace("core", "core(FOC1234X0AB)")
    assert read.links(log + CORE) == ["ap1-sw1", "core-sw1"]


def test_commands_may_come_late_in_a_log(read):
    log = "sw1#show running-config\n" + "interface Gi1/0/1\n no shutdown\n" * 3000
    assert read.links(log + LOGS["ios detail"]) == ["ap1-sw1", "core-sw1"]


@pytest.mark.parametrize(
    ("text", "doubt"),
    [
        ('me@sw2:~$ lldpctl -f json\n{"lldp": {"interface": []}}', "sw2 (line 4) cannot be read"),
        ("sw2#show lldp neighbors\n% LLDP is not enabled", "sw2 (line 4) cannot be read"),
        (LOGS["eos"] + " --More-- \nsw1#", "ends at a pager's prompt"),
        (LOGS["junos"].replace("access sw", "switch in room 12"), "do not keep to their columns"),
        (LOGS["ios lldp"].replace("displayed: 2", "displayed: 1"), "counts 1 neighbour, but 2"),
        (LOGS["procurve"].replace("ap1", ""), "1 neighbour with no system name"),
        (LOGS["small business, centred and wrapped"].replace("core", "    "), "no system name"),
        (LOGS["icos"].replace("ap1", "ap1 ..."), '"ap1" fills its column'),
    ],
    ids=lambda value: value[:20],
)
def test_output_that_may_hide_a_link_is_named(read, text, doubt):
    (warning,) = read(f"{CORE}sw1                 Gi0/1          Gi0/1\n{text}").warnings
    assert doubt in warning


@pytest.mark.parametrize("vendor", LOGS)
def test_a_damaged_log_is_read_or_refused(read, vendor):
    rng = random.Random(vendor)
    pieces = re.findall(r"\S+|\s+", LOGS[vendor])
    for _ in range(10):
        damaged = [rng.choice(["", *pieces[:9]]) if rng.random() < 0.04 else p for p in pieces]
        with contextlib.suppress(InputError):
            assert all(read("".join(damaged), format="lldp").names)


def test_every_template_is_there_and_has_its_field():
    parsers = templates.Templates()
    for dialect in (*templates._TABLES, *templates._DETAILS):
        assert dialect.name_field in parsers._parser(dialect).header


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (LOGS["ios lldp"].partition("\n")[2], "does not name the device"),
        (LOGS["ios lldp"].replace("displayed: 2", "displayed: 3"), "counts 3 neighbours"),
        (LOGS["ios lldp"] + LOGS["vrp"].partition("\n")[2], "whose neighbours"),
        (LOGS["vrp"].partition("\n")[2] + LOGS["ios lldp"], "does not name the device"),
        (LOGS["eos"] + "% show cdp neighbors detail\nDevice ID: x", "line 9: the log does not"),
        (LOGS["eos"] + "sw1#nd\n" + LOGS["ios detail"].partition("\n")[2], "does not name"),
        ("sw1#show lldp neighbors\n% LLDP is not enabled", "expected a table of neighbours"),
    ],
    ids=lambda value: value[:20],
)
def test_refusals(read, text, cause):
    assert cause in read.refusal(text)
