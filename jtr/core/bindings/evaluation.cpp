// The statistics of BLEU and chrF for whole n-best lists.
#include "bindings/arrays.h"
#include "evaluation/bleu.h"
#include "evaluation/chrf.h"

namespace jtr::bindings {
namespace {

using ListStarts = Array<const int64_t>;
using Posteriors = Array<const double>;

struct Lists {
  Lists(nb::handle lines, const ListStarts& starts)
      : hypotheses(ragged(lines)), sentences(items_of<const int64_t>(starts)) {
    check_offsets(sentences, hypotheses.size());
  }

  std::vector<RaggedView<WordId>> references(const std::vector<nb::object>& texts) const {
    require(!texts.empty(), "a reference is needed");
    std::vector<RaggedView<WordId>> views;
    for (const nb::object& text : texts) {
      require(views.emplace_back(ragged(text)).size() + 1 == sentences.size(), "a reference has the wrong length");
    }
    return views;
  }

  std::span<const double> posteriors(const Posteriors& array) const {
    require(array.size() == hypotheses.size(), "one posterior is needed for each hypothesis");
    return items_of<const double>(array);
  }

  Spellings spellings(nb::handle rows) const {
    const Spellings view = ragged<uint32_t>(rows);
    check_ids(hypotheses, view.size());
    return view;
  }

  RaggedView<WordId> hypotheses;
  std::span<const int64_t> sentences;
};

}  // namespace

void bind_evaluation(nb::module_& module) {
  module.def(
      "bleu_statistics",
      [](nb::handle lines, ListStarts starts, const std::vector<nb::object>& texts, size_t threads) {
        const Lists lists(lines, starts);
        const auto references = lists.references(texts);
        return to_numpy<int32_t>(run_released(threads, [&](Workers& workers) {
          return bleu_statistics(lists.hypotheses, lists.sentences, references, workers);
        }));
      },
      "hypotheses"_a, "sentences"_a, "references"_a, "threads"_a);

  module.def(
      "expected_bleu",
      [](nb::handle lines, ListStarts starts, Posteriors array, size_t threads) {
        const Lists lists(lines, starts);
        const auto posteriors = lists.posteriors(array);
        return to_numpy<double>(run_released(threads, [&](Workers& workers) {
          return expected_bleu(lists.hypotheses, lists.sentences, posteriors, workers);
        }));
      },
      "hypotheses"_a, "sentences"_a, "posteriors"_a, "threads"_a);

  module.def(
      "chrf_statistics",
      [](nb::handle lines, ListStarts starts, const std::vector<nb::object>& texts, nb::handle rows, bool with_words,
         size_t threads) {
        const Lists lists(lines, starts);
        const auto references = lists.references(texts);
        const Spellings spellings = lists.spellings(rows);
        for (const auto& reference : references) check_ids(reference, spellings.size());
        return to_numpy<int32_t>(run_released(threads, [&](Workers& workers) {
          return chrf_statistics(lists.hypotheses, lists.sentences, references, spellings, with_words, workers);
        }));
      },
      "hypotheses"_a, "sentences"_a, "references"_a, "spellings"_a, "with_words"_a, "threads"_a);

  module.def(
      "expected_chrf",
      [](nb::handle lines, ListStarts starts, Posteriors array, nb::handle rows, bool with_words, size_t threads) {
        const Lists lists(lines, starts);
        const auto posteriors = lists.posteriors(array);
        const Spellings spellings = lists.spellings(rows);
        return to_numpy<double>(run_released(threads, [&](Workers& workers) {
          return expected_chrf(lists.hypotheses, lists.sentences, posteriors, spellings, with_words, workers);
        }));
      },
      "hypotheses"_a, "sentences"_a, "posteriors"_a, "spellings"_a, "with_words"_a, "threads"_a);

  module.attr("MOST_LENGTH_RATIO") = kMostLengthRatio;
}

}  // namespace jtr::bindings
