// The index work that networks leave to the host.
#include "bindings/arrays.h"
#include "neural/sharing.h"

namespace jtr::bindings {

void bind_neural(nb::module_& module) {
  module.def(
      "number_pairs",
      [](Array<const int64_t> left, Array<const int64_t> right) {
        require(left.size() == right.size(), "the columns differ in length");
        Numbering found = run_released(
            1, [&](Workers&) { return number_pairs(items_of<const int64_t>(left), items_of<const int64_t>(right)); });
        return std::pair(to_numpy<int64_t>(std::move(found.first)), to_numpy<int64_t>(std::move(found.number)));
      },
      "left"_a, "right"_a);

  module.def(
      "prefix_tree",
      [](nb::handle sequences, bool backwards) {
        const auto rows = ragged<int64_t>(sequences);
        PrefixTree tree = run_released(1, [&](Workers&) { return prefix_tree(rows, backwards); });
        return std::tuple(to_numpy<int64_t>(std::move(tree.nodes.first)),
                          to_numpy<int64_t>(std::move(tree.nodes.number)), to_numpy<int64_t>(std::move(tree.parents)),
                          tree.sizes);
      },
      "sequences"_a, "backwards"_a);
}

}  // namespace jtr::bindings
