"""Divides a terminal's log at its prompts, which name the devices, and takes out its pagers."""

import re
from dataclasses import dataclass, field
from functools import cache
from typing import NamedTuple

from ddfs.graph.readers.document import LineError

_NAME = r"(?P<device>[\w.-]{1,200}?)"
_USER = r"[\w.-]{1,64}@"
_PROMPTS = [
    re.compile(pattern)
    for pattern in (
        # A shell: me@sw1:~$, [me@sw1 ~]$, me@sw1:mgmt:~#
        rf"\[?{_USER}{_NAME}[: ](?:\w+:)?[~/\w][^\s$#]{{0,200}}[$#%](?= |$)",
        # sw1#, admin@sw1>, <sw1>, [~sw1], RP/0/RP0/CPU0:sw1#, sw1(config)#, sw1->
        rf"[<\[]?[~*]?(?:{_USER})?(?:[\w/*]{{1,30}}:)?{_NAME}(?:\([\w-]+\))?(?:[#>\]]|->)",
        # (sw1) #, sw1 #, sw1 (root) #
        rf"\(?{_NAME}\)? (?:\([\w-]+\) ?)?[#>](?= ?[a-z]|$)",
    )
]
# A line in an output can look like the other prompts, but hardly like this one.
_PLAIN_PROMPT = re.compile(r"(?m)^(?:\w[\w.@:/()-]{0,200}[#>]|\{\w+(?::\w+)?\}$)")
# show lldp, display lldp, diagnose lldprx, lldp show and lldpctl, as people shorten them
_COMMAND = re.compile(
    r"(?i)(?:^|[#>\]$%]) *(?:do |run |sudo |net )?"
    r"(?:(?:sh|di)\w* +(?:ap +|system +)?(?:lldp|cdp)\w*|lldp(?:cli)? +sh\w*|lldpctl\b)(?P<rest>.*)"
)
# What follows "show lldp" in the commands that list no neighbours
_SETTINGS = re.compile(
    r"(?i)(?!.* (?:neigh|remote)) *(?:inf\w* +)?(?:int|loc|tra|sta|cou|con|glo|tlv|tim|err|cha)"
)
# These lines list neighbours, so that a device must have been named above them.
_ENTRY = re.compile(r"(?:Local Intf|Local Port id): |Interface: .*Port ID \(outgoing")
_BARE_HEADER = re.compile(
    r"(?m)^ *(Device[ -]ID +Local Int|Local Interface +(Parent Interface +)?Chassis I"
    r"|Port +Neighbor Device ID|Local Intf +Neighbor Dev|LLDP neighbors:$)"
)
# --More--, ---(more 45%)---, <--- More ---> and the like
_PAGER = re.compile(
    r"(?i)<?-{2,4} ?\(?more(?: \d+%)?\)? ?-{2,4}>?(?:, next page:.*?Control-C| or \(q\)uit)?"
    r"|More: <space>.*?<return>"
)
_ESCAPE = re.compile(r"\x1b\[[\d;?]*[A-Za-z]")
_ERASURE = re.compile(r".*(?:\x08|\x1b\[\d*[DK])")  # up to where the cursor last goes back
_LONGEST_LINE = 400  # wider than any table. The templates' patterns are slow on long lines


@dataclass
class Output:
    """What one device answered to one command."""

    device: str
    line: int  # of the command
    lines: list[str] = field(default_factory=list)
    ends_at_pager: bool = False

    @property
    def place(self) -> str:
        return f"{self.device} (line {self.line})"


class _Line(NamedTuple):
    """What one line of a log is, whatever stands around it."""

    text: str  # as it is left on the screen
    device: str | None  # if the line starts like a prompt
    is_plain_prompt: bool
    asks_for_neighbours: bool
    is_header: bool
    is_pager: bool


def is_session(data: bytes, head: str) -> bool:
    if _BARE_HEADER.search(head):
        return True
    # The first commands of a session may have long answers, such as a whole configuration.
    text = data.decode() if _PLAIN_PROMPT.search(head) else head
    if "lldp" not in text and "cdp" not in text:
        return False
    lines = (_classified(raw) for raw in text.split("\n") if "lldp" in raw or "cdp" in raw)
    return any(line.device and line.asks_for_neighbours for line in lines)


def outputs(log: str) -> list[Output]:
    """The answers to the commands that list neighbours. Other commands are passed over."""
    lines = list(map(cache(_classified), log.split("\n")))  # most lines of a log recur
    devices = {line.device for line in lines if line.device and line.asks_for_neighbours}
    found: list[Output] = []
    output: Output | None = None
    has_header = False
    for number, line in enumerate(lines, 1):
        if line.device and line.asks_for_neighbours:
            found.append(output := Output(line.device, number))
            has_header = False
        elif line.is_plain_prompt or line.device in devices:
            output = None
        elif not output:
            if line.is_header or _ENTRY.match(line.text):
                raise nameless(number)
        elif (line.is_header and has_header) or (line.asks_for_neighbours and output.lines):
            raise nameless(number)  # another device's answer, under a prompt that we do not know
        elif line.is_pager:
            output.ends_at_pager = True
        elif line.text:
            output.lines.append(line.text)
            output.ends_at_pager = False
            has_header |= line.is_header
        elif output.lines and output.lines[-1]:
            output.lines.append("")  # some templates end an entry at an empty line
    return found


def nameless(line: int) -> LineError:
    return LineError(
        line,
        "the log does not name the device whose neighbours these are. Keep the line with the "
        "prompt, as in sw1#show lldp neighbors, above each device's output",
    )


def _classified(raw: str) -> _Line:
    text = _without_pager(raw)
    prompts = filter(None, (pattern.match(text) for pattern in _PROMPTS))
    return _Line(
        text,
        device=next((prompt["device"] for prompt in prompts), None),
        # A wide gap makes it a row of a table, for a neighbour with a name such as AP#1.
        is_plain_prompt=bool(_PLAIN_PROMPT.match(text)) and "  " not in text,
        asks_for_neighbours=_asks_for_neighbours(text),
        is_header=bool(_BARE_HEADER.match(text)),
        is_pager=not text and bool(_PAGER.search(raw)),
    )


def _asks_for_neighbours(text: str) -> bool:
    command = _COMMAND.search(text)
    if not command or _SETTINGS.match(command["rest"]):
        return False
    # On most devices, a bare "show lldp" tells only whether it is enabled.
    return bool(command["rest"]) or "lldpctl" in text or "net sh" in text


def _without_pager(text: str) -> str:
    """The line as it is left on the screen, where the next page overwrites the pager's prompt."""
    text = text[:_LONGEST_LINE].replace("\N{NO-BREAK SPACE}", " ")  # as pasted from a web page
    if pager := _PAGER.search(text):
        rest = text[pager.end() :]
        erasure = _ERASURE.match(rest)
        text = rest[erasure.end() :] if erasure else rest.lstrip()
    return _ESCAPE.sub("", text).rstrip().expandtabs()
