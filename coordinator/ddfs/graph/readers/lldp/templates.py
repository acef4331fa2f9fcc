"""Each vendor's output, parsed with its template from the ntc-templates package."""

import re
from collections.abc import Iterator
from importlib.resources import files
from typing import NamedTuple

import textfsm


class Dialect(NamedTuple):
    template: str
    # A line that the output must have. Many templates pass over what they do not know, and would
    # make something of any vendor's output.
    sign: str
    name_field: str = "NEIGHBOR_NAME"


_LLDP_HEADER = r"Device ID +Local Intf"
_CDP_HEADER = r"Device[ -]ID +Local Intrfce"
_TABLES = (
    Dialect("cisco_nxos_show_lldp_neighbors", _LLDP_HEADER),
    Dialect("cisco_xr_show_lldp_neighbors", _LLDP_HEADER),
    Dialect("cisco_ios_show_lldp_neighbors", _LLDP_HEADER),
    Dialect("cisco_nxos_show_cdp_neighbors", _CDP_HEADER),
    Dialect("cisco_ios_show_cdp_neighbors", _CDP_HEADER),
    Dialect("cisco_s300_show_lldp_neighbors", r"Port +Device ID +Port ID +System Name"),
    Dialect("arista_eos_show_lldp_neighbors", r"Port +Neighbor Device ID"),
    Dialect("juniper_junos_show_lldp_neighbors", r"Local Interface +Parent Interface"),
    Dialect("broadcom_icos_show_lldp_remote-device_all", r"Interface +RemID"),
    Dialect("hp_procurve_show_lldp_info_remote-device", r"LocalPort +\| ChassisId"),
    Dialect("hp_comware_display_lldp_neighbor-information_list", r"Local Interface +Chassis ID"),
    Dialect("ipinfusion_ocnos_show_lldp_table", r"LocalPort +RemoteDevice"),
)
_DETAILS = (
    Dialect("cisco_ios_show_cdp_neighbors_detail", r"Device ID: "),
    Dialect("cisco_nxos_show_cdp_neighbors_detail", r"Device ID:", "CHASSIS_ID"),
    Dialect("hp_procurve_show_cdp_neighbors_detail", r"Device Port *:", "CHASSIS_ID"),
    Dialect("cisco_nxos_show_lldp_neighbors_detail", r"Local Port id:"),
    Dialect("cisco_xr_show_lldp_neighbors_detail", r"Local Interface:", "NEIGHBOR"),
    Dialect("cisco_ios_show_lldp_neighbors_detail", r"Chassis id:"),
    Dialect("arista_eos_show_lldp_neighbors_detail", r"detected \d+ LLDP neighbors"),
    Dialect("alcatel_aos_show_lldp_remote-system", r"Remote LLDP .*Agents on Local"),
    Dialect("allied_telesis_awplus_show_lldp_neighbors_detail", r"LLDP Detailed", "NEIGHBOR"),
    Dialect("aruba_aoscx_show_lldp_neighbors-info_detail", r"Neighbor Chassis-ID"),
    Dialect("brocade_fastiron_show_lldp_neighbors_detail", r"Local port:"),
    Dialect("ciena_saos_lldp_show_neighbors", r"\| *LLDP Neighbors", "REMOTE_SYSTEM_NAME"),
    Dialect(
        "fortinet_diagnose_lldprx_port_neighbor_details_port-name",
        r"chassis\.data:",
        "SYSTEM_NAME_DATA",
    ),
    Dialect("hp_comware_display_lldp_neighbor-information_verbose", r"neighbor-information of"),
    Dialect("hp_procurve_show_lldp_info_remote-device_detail", r"ChassisType *:"),
    Dialect("huawei_vrp_display_lldp_neighbor", r"has \d+ neighbor"),
    Dialect("paloalto_panos_show_lldp_neighbors_all", r"Neighbor information:"),
)
# A record with neither a name nor one of these is of a port that has no neighbour.
_ADDRESS_FIELDS = ("CHASSIS_ID", "REMOTE_CHASSIS_ID", "CHASSIS_DATA")
# Some templates take cubic time in the width of a gap. None counts more than 20 spaces in one.
_WIDEST_GAP = 21
_WIDE_GAP = re.compile(rf"(?<=\S) {{{_WIDEST_GAP},}}")


class Templates:
    """Compiles each template when it is first needed. A parser has state, so none is shared."""

    def __init__(self) -> None:
        self._parsers: dict[Dialect, textfsm.TextFSM] = {}

    def readings(self, text: str, *, is_table: bool) -> Iterator[list[str]]:
        """The names by each template that accepts the text, with "" for a missing one."""
        text = _WIDE_GAP.sub(" " * _WIDEST_GAP, text)
        for dialect in _TABLES if is_table else _DETAILS:
            if not re.search(dialect.sign, text):
                continue
            try:
                records = self._parser(dialect).ParseTextToDicts(text)
            except textfsm.TextFSMError:
                continue
            yield [
                # A field may be a list, with the pieces of a wrapped name or with None.
                "".join(filter(None, record[dialect.name_field])).strip()
                for record in records
                if record[dialect.name_field] or any(map(record.get, _ADDRESS_FIELDS))
            ]

    def _parser(self, dialect: Dialect) -> textfsm.TextFSM:
        if dialect not in self._parsers:
            path = files("ntc_templates") / "templates" / f"{dialect.template}.textfsm"
            with path.open(encoding="utf-8") as template:
                self._parsers[dialect] = textfsm.TextFSM(template)
        self._parsers[dialect].Reset()
        return self._parsers[dialect]
