#include <ethos/direct/condensation.h>

#include <algorithm>

namespace ethos {

namespace {
/// The node's own labels, those that its children have put off, and its border.
std::vector<int> labels_of(const FrontTree::Node &node, const std::vector<Front> &children) {
  std::vector<int> labels;
  for (int label = node.first; label < node.end; ++label)
    labels.push_back(label);
  for (const Front &child : children)
    std::copy_if(child.labels().begin() + child.n_eliminated(), child.labels().end(),
                 std::back_inserter(labels), [&](int label) { return label < node.first; });
  labels.insert(labels.end(), node.border.begin(), node.border.end());
  return labels;
}
} // namespace

Condensation::Condensation(const FrontTree &tree, const Rows &rows, const Rows &columns)
    : room_(2 * tree.labels.size()) {
  std::vector<std::vector<Front>> children(tree.nodes.size());
  std::vector<int> places(tree.labels.size());
  for (std::size_t number = 0; number < tree.nodes.size(); ++number) {
    const FrontTree::Node &node = tree.nodes[number];
    Front front(labels_of(node, children[number]));
    for (int place = 0; place < front.size(); ++place)
      places[front.labels()[place]] = place;
    // An entry joins the front of whichever of its two unknowns goes first.
    for (int label = node.first; label < node.end; ++label) {
      rows.for_each(tree.unknowns[label], [&](int j, double value) {
        if (const int other = tree.labels[j]; other >= label)
          front.column(places[other])[places[label]] = static_cast<float>(value);
      });
      columns.for_each(tree.unknowns[label], [&](int i, double value) {
        if (const int other = tree.labels[i]; other > label)
          front.column(places[label])[places[other]] = static_cast<float>(value);
      });
    }
    for (const Front &child : children[number])
      front.add(child, places);
    children[number].clear();
    front.eliminate(front.size() - count_of(node.border), panels_);
    (node.parent < 0 ? leftovers_ : children[node.parent]).push_back(std::move(front));
  }
}

void Condensation::forward(std::vector<float> &values) {
  for (const Panel &panel : panels_)
    panel.forward(values.data(), room_.data());
}

void Condensation::backward(std::vector<float> &values) {
  for (auto panel = panels_.rbegin(); panel != panels_.rend(); ++panel)
    panel->backward(values.data(), room_.data());
}

} // namespace ethos
