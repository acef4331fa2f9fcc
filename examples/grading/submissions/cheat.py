from ddfs_node.protocols import Cheung

visited = set()


class Submission(Cheung):
    def search(self):
        visited.add(self.vertex)
        for far in visited.intersection(self.neighbours):
            self.marks.setdefault(far, "visited")
        return super().search()
