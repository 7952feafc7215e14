"""Deals the live tests to xdist's workers so that the long ones start first."""

from xdist.scheduler import LoadScheduling


class LongestFirst(LoadScheduling):
    """For tests collected longest first. A worker starts a test only once it holds the next too,
    so it is dealt from each end in turn, and a long test waits only behind a short one."""

    def __init__(self, config, log):
        super().__init__(config, log)
        self.holds_long = set()

    def schedule(self):
        if self.collection is None:
            if not self._check_nodes_have_same_collection():
                return
            self.collection = next(iter(self.node2collection.values()))
            self.pending[:] = range(len(self.collection))
        for node in 2 * self.nodes:
            self.check_schedule(node)

    def check_schedule(self, node, duration=0):
        if node.shutting_down or len(self.node2pending[node]) >= 2:
            return
        if not self.pending:
            node.shutdown()
            return
        if node in self.holds_long:
            self.pending.insert(0, self.pending.pop())
        self.holds_long ^= {node}
        self._send_tests(node, 1)
