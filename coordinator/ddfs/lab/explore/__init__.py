"""The explorer is a model checker: it tries a protocol under every order of delivery on a graph.

Links are reliable and keep no order, so any message in flight may be delivered next. The explorer
searches the resulting global states breadth first, and gives a schedule for each kind of fault
that it meets. It runs the protocol's real code, but only to learn each vertex's transitions, which
it then reuses.

Three reductions keep the states few, and none of them can hide a fault. *Partial-order reduction*
puts off a delivery that sends nothing and changes nothing visible, until its receiver next does
something visible or the run ends. That is sound because such a delivery commutes with every
delivery at another vertex, and no property can tell when it happened. *Dead-message elimination*
drops a message that leaves its receiver unchanged. That is sound only if the message has no effect
later either, so it is tried in every local state that is found to follow. *State merging* treats
local states as one if they differ only in the order within dicts and sets. That is sound only if
they behave alike, so each order that arises is put through every transition of the merged state.
What is visible, what is dead and what may be merged are thus assumptions, each checked against the
protocol's own transitions. When one is refuted, the search starts again without it. Only the
built-in protocols are trusted to ignore the order within their dicts.

Glossary:

- *Input*: a message with its sender and receiver, or the START that the root gets. Each distinct
  input has a number, its *id*. A *path* is a sequence of these ids, in the order of delivery.
- *Local state*: the values of one vertex's variables if they are plain data, and otherwise its
  history.
- *History*: a sequence of inputs that brings a new vertex to a local state.
- *Transition*: what one input does to a local state, namely the next state and the messages sent.
- *Observation*: the part of a local state that properties read. Its *visible* part is read during
  a run, and its *final* part at the end. A *projection* is the variables that an invariant reads.
- *Invisible transition*: a transition that sends nothing and leaves the visible part unchanged.
- *Configuration*: one vertex's local state and its *inbox*, the messages in flight to it.
- *Macro-step*: any number of invisible transitions at one vertex, and then a visible transition.
- *Global state*: a tuple with each vertex's configuration, at that vertex's *position*.
- *State graph*: the global states, joined by macro-steps.
- *Witness*: where in the state graph a fault shows. A *violation* is a fault with its
  *counterexample*, the schedule of deliveries that leads to it.

The files, from the top down:

- `check.py` is what the command and the API call, with `options.py`. `check_result.py` words the
  result, and `counterexample.py` saves schedules.
- `all_graphs.py` explores every small graph, and `summary.py` adds up the results.
- `explorer.py` explores one graph. `search.py` builds the graph of `state_graph.py`, and
  `violations.py` finds counterexamples in it, whose messages `schedules.py` numbers.
- `properties.py` checks global states, with `invariants.py` and the protocol's goal.
- `partial_order.py` finds a configuration's macro-steps.
- `automaton.py` learns transitions, and checks the assumptions of `reductions.py`. It uses
  `vertex_runner.py`, `inputs.py`, `observation.py`, `freeze.py` and `budget.py`.
"""
