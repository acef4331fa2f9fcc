from ddfs_node.protocols import Cheung


class Submission(Cheung):
    def receive(self, sender, message):
        print(self.vertex, "takes", message)
        return super().receive(sender, message)
