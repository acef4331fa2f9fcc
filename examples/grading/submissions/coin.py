import random

from ddfs_node.protocols import Cheung


class Submission(Cheung):
    lexicographic = False

    def first_unmarked(self):
        return random.choice([far for far in self.neighbours if far not in self.marks] or [None])
