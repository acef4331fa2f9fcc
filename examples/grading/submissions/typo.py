from ddfs_node.protocols import Cheung


class Submission(Cheung):
    def recieve(self, sender, message):
        return []
