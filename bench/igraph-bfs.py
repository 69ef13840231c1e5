"""Times igraph's breadth-first search for bench/routes.ts.

Standard input: a line with the edges as JSON, then one root vertex a line.
Standard output: igraph's version, then for each root its milliseconds and the vertices reached.
"""

import json
import sys
import time

import igraph

graph = igraph.Graph(edges=json.loads(sys.stdin.readline()))
print(igraph.__version__, flush=True)

for line in sys.stdin:
    root = int(line)
    start = time.perf_counter()
    search = graph.bfs(root)
    elapsed = time.perf_counter() - start
    print(elapsed * 1000, len(search[0]), flush=True)
    del search  # Freeing one result must not count toward the next search.
