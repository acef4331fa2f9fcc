from ddfs_node.protocols import Cheung


class Submission(Cheung):
    def first_unmarked(self):
        at = 0
        while self.neighbours[at] in self.marks:
            at = (at + 1) % len(self.neighbours)
        return self.neighbours[at]
