"""The coordinator's control logic: a deterministic state machine with no I/O and no clock.

`Coordinator.handle(input, now)` is the only way in, and it returns a list of effects. The driver,
`ddfs.cluster.driver`, makes the inputs from a broker connection and a timer, and carries the
effects out. So a test can play any race by hand: tests/cluster/transcripts has some.

The words of this package:

    node    a process that runs `ddfs-node`
    host    the set of vertices that one node holds in a run
    term    one loading of a host on a node; a takeover or a rollback begins a new term
    lease   what the coordinator has observed of a host's node in the present term
    round   one search of the graph; `--mend` and `ddfs serve` make several on the same nodes

Each piece of state has one owner, and the other parts only read it:

    Coordinator       the present round
    Inbox             the count of bad packets, and the nodes of other releases
    BrokerMonitor     whether the broker works, and how slow it is
    Round             the stage of the search, its tally and its outcome
    Membership        which node holds which host in which term, and the spare nodes
    FailureDetector   when to call for nodes, and how long to wait for each
    Reconciler        the leases and their transfers, from which it decides what to ask of each node
    OpenRequests      the requests that await an answer
    Ledger            the hosts' journals, and which of their steps are committed
    Repair            the attempt to get a journal that stands still going again
    CrashInjector     the kills that `--crash` still owes
    Deadlines         when the run last made progress

Any one packet may be lost, so nothing relies on an announcement. After each input the coordinator
compares what it wants with what it has observed, and asks for the difference.
"""
