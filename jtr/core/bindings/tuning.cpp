// The kernels of the optimisers.
#include "bindings/arrays.h"
#include "tuning/kernels.h"

namespace jtr::bindings {
namespace {

using Floats = Array<const float>;
using Offsets = Array<const int64_t>;

template <template <class> class Counts>
Kernels<Counts> kernels_of(nb::handle hypotheses, size_t width) {
  const Pool pool{attribute<int64_t>(hypotheses, "sentences"), attribute<float>(hypotheses, "values"),
                  attribute<float>(hypotheses, "offsets")};
  const auto statistics = attribute<Counts<int32_t>, int32_t>(hypotheses, "statistics");
  check_offsets(pool.sentences, pool.offsets.size());
  require(std::ranges::adjacent_find(pool.sentences) == pool.sentences.end(), "a sentence has no hypothesis");
  require(statistics.size() == pool.offsets.size() && pool.values.size() == width * pool.offsets.size(), "bad pool");
  return {pool, statistics};
}

// Calls `work` on the kernels for a `jtr.tuning.pool.Pool`, without the GIL. The statistics' width tells the metric.
template <class Work>
auto with_kernels(nb::handle hypotheses, size_t width, Work&& work) {
  const auto released = [&](const auto& kernels) {
    const nb::gil_scoped_release gil;
    return work(kernels);
  };
  const auto statistics = nb::cast<Array<const int32_t>>(hypotheses.attr("statistics"), false);
  require(statistics.ndim() == 2, "bad pool");
  return statistics.shape(1) * sizeof(int32_t) == sizeof(ChrfStatistics)
             ? released(kernels_of<ChrfCounts>(hypotheses, width))
             : released(kernels_of<BleuCounts>(hypotheses, width));
}

}  // namespace

void bind_tuning(nb::module_& module) {
  module.def(
      "pool_objective",
      [](nb::handle hypotheses, Floats weights) {
        return with_kernels(hypotheses, weights.size(),
                            [&](const auto& kernels) { return kernels.objective(items_of<const float>(weights)); });
      },
      "pool"_a, "weights"_a);

  module.def(
      "expected_objective",
      [](nb::handle hypotheses, Floats weights, double sharpness) {
        return with_kernels(hypotheses, weights.size(), [&](const auto& kernels) {
          return kernels.expected_objective(items_of<const float>(weights), sharpness);
        });
      },
      "pool"_a, "weights"_a, "sharpness"_a);

  module.def(
      "line_search",
      [](nb::handle hypotheses, Floats weights, Floats direction) {
        require(direction.size() == weights.size(), "the direction has the wrong size");
        return with_kernels(hypotheses, weights.size(), [&](const auto& kernels) {
          return kernels.line_search(items_of<const float>(weights), items_of<const float>(direction));
        });
      },
      "pool"_a, "weights"_a, "direction"_a);

  module.def(
      "mira_epoch",
      [](nb::handle hypotheses, Offsets sentences, double max_step, double decay, Array<float> weights,
         Array<double> weight_sum, Array<double> background) {
        with_kernels(hypotheses, weights.size(), [&]<class ForMetric>(const ForMetric& kernels) {
          const auto order = items_of<const int64_t>(sentences);
          const auto statistics = items_of<typename ForMetric::Background>(background);
          const auto is_sentence = [&](int64_t s) { return s >= 0 && s + 1 < std::ssize(kernels.pool.sentences); };
          require(weight_sum.size() == weights.size() && statistics.size() == 1, "the state has the wrong size");
          require(std::ranges::all_of(order, is_sentence), "bad order");
          kernels.mira_epoch(order, max_step, decay, items_of<float>(weights), items_of<double>(weight_sum),
                             statistics[0]);
        });
      },
      "pool"_a, "order"_a, "max_step"_a, "decay"_a, "weights"_a.noconvert(), "weight_sum"_a.noconvert(),
      "background"_a.noconvert());
}

}  // namespace jtr::bindings
