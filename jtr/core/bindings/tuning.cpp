// BLEU statistics, and the optimisers that use them.
#include "bindings/arrays.h"
#include "tuning/kernels.h"

namespace jtr::bindings {
namespace {

using Floats = Array<const float>;
using Offsets = Array<const int64_t>;

// From a `jtr.tuning.pool.Pool`.
Pool pool_of(nb::handle pool, size_t width) {
  const Pool view{attribute<int64_t>(pool, "sentences"), attribute<float>(pool, "values"),
                  attribute<float>(pool, "offsets"), attribute<BleuStatistics, int32_t>(pool, "statistics")};
  check_offsets(view.sentences, view.offsets.size());
  require(std::ranges::adjacent_find(view.sentences) == view.sentences.end(), "a sentence has no hypothesis");
  require(view.statistics.size() == view.offsets.size() && view.values.size() == width * view.offsets.size(),
          "bad pool");
  return view;
}

void bind_bleu(nb::module_& module) {
  module.def(
      "bleu_statistics",
      [](nb::handle lines, Offsets offsets, const std::vector<nb::object>& reference_lines, size_t threads) {
        const auto hypotheses = ragged(lines);
        const auto sentences = items_of<const int64_t>(offsets);
        check_offsets(sentences, hypotheses.size());
        require(!reference_lines.empty(), "a reference is needed");
        std::vector<RaggedView<WordId>> references;
        for (const nb::object& reference : reference_lines) {
          require(references.emplace_back(ragged(reference)).size() + 1 == sentences.size(),
                  "a reference has the wrong length");
        }
        return to_numpy<int32_t>(run_released(
            threads, [&](Workers& workers) { return bleu_statistics(hypotheses, sentences, references, workers); }));
      },
      "hypotheses"_a, "sentences"_a, "references"_a, "threads"_a);

  module.def(
      "expected_bleu",
      [](nb::handle lines, Offsets offsets, Array<const double> posteriors, size_t threads) {
        const auto hypotheses = ragged(lines);
        const auto sentences = items_of<const int64_t>(offsets);
        check_offsets(sentences, hypotheses.size());
        require(posteriors.size() == hypotheses.size(), "one posterior is needed for each hypothesis");
        return to_numpy<double>(run_released(threads, [&](Workers& workers) {
          return expected_bleu(hypotheses, sentences, items_of<const double>(posteriors), workers);
        }));
      },
      "hypotheses"_a, "sentences"_a, "posteriors"_a, "threads"_a);
}

}  // namespace

void bind_tuning(nb::module_& module) {
  bind_bleu(module);
  module.def(
      "pool_bleu",
      [](nb::handle hypotheses, Floats weights) {
        const Pool pool = pool_of(hypotheses, weights.size());
        const nb::gil_scoped_release released;
        return pool_bleu(pool, items_of<const float>(weights));
      },
      "pool"_a, "weights"_a);

  module.def(
      "line_search",
      [](nb::handle hypotheses, Floats weights, Floats direction) {
        const Pool pool = pool_of(hypotheses, weights.size());
        require(direction.size() == weights.size(), "the direction has the wrong size");
        const nb::gil_scoped_release released;
        return line_search(pool, items_of<const float>(weights), items_of<const float>(direction));
      },
      "pool"_a, "weights"_a, "direction"_a);

  module.def(
      "mira_epoch",
      [](nb::handle hypotheses, Offsets sentences, double max_step, double decay, Array<float> weights,
         Array<double> weight_sum, Array<double> background) {
        const Pool pool = pool_of(hypotheses, weights.size());
        const auto order = items_of<const int64_t>(sentences);
        const auto statistics = items_of<BleuCounts<double>>(background);
        require(weight_sum.size() == weights.size() && statistics.size() == 1, "the state has the wrong size");
        require(std::ranges::all_of(order, [&](int64_t s) { return s >= 0 && s + 1 < std::ssize(pool.sentences); }),
                "bad order");
        const nb::gil_scoped_release released;
        mira_epoch(pool, order, max_step, decay,
                   {items_of<float>(weights), items_of<double>(weight_sum), statistics[0]});
      },
      "pool"_a, "order"_a, "max_step"_a, "decay"_a, "weights"_a.noconvert(), "weight_sum"_a.noconvert(),
      "background"_a.noconvert());
}

}  // namespace jtr::bindings
