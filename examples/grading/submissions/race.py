from ddfs_node.protocols import Cidon


class Submission(Cidon):
    def receive(self, sender, message):
        return [] if self.is_stale(sender, message) else super().receive(sender, message)
