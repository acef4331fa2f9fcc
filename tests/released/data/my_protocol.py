"""The protocols of docs/tutorial.md."""

from ddfs_node import Protocol


class MyProtocol(Protocol):
    """The token tries each link, the highest neighbour first."""

    def start(self, first):
        self.discovered = True
        return self.search()

    def receive(self, sender, message):
        if message[0] == "TOKEN" and self.discovered:
            self.marks[sender] = "visited"
            return [(sender, ("REFUSE",))]
        if message[0] == "TOKEN":
            self.discovered, self.father = True, sender
            self.marks[sender] = "father"
        elif message[0] == "REFUSE":
            self.marks[sender] = "visited"
        elif message[0] == "RETURN":
            self.sons.append(sender)
        return self.search()

    def search(self):
        for neighbour in reversed(self.neighbours):
            if neighbour not in self.marks:
                self.marks[neighbour] = "son"
                return [(neighbour, ("TOKEN",))]
        if self.father is not None:
            return [(self.father, ("RETURN",))]
        self.stops += 1
        return []


class Hasty(MyProtocol):
    """Tell the neighbours on discovery, and do not wait for a REFUSE from one that has told."""

    def receive(self, sender, message):
        if message[0] == "VISITED":
            if self.marks.setdefault(sender, "visited") == "son":
                return super().receive(sender, ("REFUSE",))
            return []
        was_discovered = self.discovered
        sends = super().receive(sender, message)
        if not was_discovered and self.discovered:
            others = [v for v in self.neighbours if self.marks.get(v) not in ("father", "son")]
            sends += [(neighbour, ("VISITED",)) for neighbour in others]
        return sends


class Patient(Hasty):
    """A VISITED only saves a later TOKEN. Each TOKEN waits for its own answer."""

    def receive(self, sender, message):
        if message[0] == "VISITED" and sender in self.marks:
            return []
        return super().receive(sender, message)
