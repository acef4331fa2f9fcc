"""What a NetworkX user would write for `ddfs info FILE.graphml`."""

import sys

import networkx as nx

graph = nx.Graph(nx.read_graphml(sys.argv[1]))
label = {v: f"{v} ({graph.nodes[v].get('label')})" for v in graph}
components = nx.number_connected_components(graph)
print(f"{len(graph)} vertices, {graph.number_of_edges()} edges, {components} component")
cuts, bridges = list(nx.articulation_points(graph)), list(nx.bridges(graph))
print(len(cuts), "cut vertices:", *(label[v] for v in cuts))
print(len(bridges), "bridges:", *(f"{label[u]} - {label[v]}" for u, v in bridges))
print("cycle:", *(label[u] for u, _ in nx.find_cycle(graph)))
