// Times LEMON's Dijkstra. Reads "nodes arcs source" and then "tail head cost" lines sorted by tail.
// Prints the median milliseconds, the nodes reached and the sum of their distances.
#include <algorithm>
#include <chrono>
#include <iostream>
#include <lemon/dijkstra.h>
#include <lemon/static_graph.h>
#include <vector>

int main() {
  int nodes, count, source;
  std::cin >> nodes >> count >> source;
  std::vector<std::pair<int, int>> ends(count);
  std::vector<long long> costs(count);
  for (int i = 0; i < count; i++) std::cin >> ends[i].first >> ends[i].second >> costs[i];

  using Graph = lemon::StaticDigraph;
  Graph graph;
  graph.build(nodes, ends.begin(), ends.end());
  Graph::ArcMap<long long> cost(graph);
  for (int i = 0; i < count; i++) cost[graph.arc(i)] = costs[i];

  lemon::Dijkstra<Graph, Graph::ArcMap<long long>> dijkstra(graph, cost);
  std::vector<double> times;
  for (int run = 0; run < 21; run++) {
    auto started = std::chrono::steady_clock::now();
    dijkstra.run(graph.node(source));
    times.push_back(std::chrono::duration<double, std::milli>(std::chrono::steady_clock::now() - started).count());
  }
  long long reached = 0, sum = 0;
  for (Graph::NodeIt node(graph); node != lemon::INVALID; ++node) {
    if (dijkstra.reached(node)) reached++, sum += dijkstra.dist(node);
  }
  std::sort(times.begin(), times.end());
  std::cout << times[times.size() / 2] << ' ' << reached << ' ' << sum << '\n';
}
