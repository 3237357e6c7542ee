# What `tautline solve FILE --source NODE` does, with pandas and SciPy.
import sys

import pandas
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import dijkstra

path, source = sys.argv[1:]
arcs = pandas.read_csv(path)
ids, names = pandas.factorize(pandas.concat([arcs["from"], arcs["to"]]))
graph = csr_matrix((arcs["cost"], (ids[: len(arcs)], ids[len(arcs) :])), shape=(len(names), len(names)))
distances, parents = dijkstra(graph, indices=names.get_loc(source), return_predecessors=True)
table = pandas.DataFrame({"node": names, "distance": distances, "via": names[parents.clip(0)]})
table.to_csv(sys.stdout, index=False)
