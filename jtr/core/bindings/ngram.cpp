#include "bindings/arrays.h"
#include "ngram/arpa.h"
#include "ngram/estimation.h"

namespace jtr::bindings {
namespace {

std::pair<Numpy<float>, Numpy<NgramState>> advance_all(const NgramModel& model, Array<const NgramState> from,
                                                       Array<const int64_t> ids) {
  require(from.size() == ids.size(), "one id is needed for each state");
  std::vector<NgramState> states(from.data(), from.data() + from.size());
  std::vector<float> probabilities(states.size());
  {
    const nb::gil_scoped_release released;
    model.advance_all(states, items_of<const int64_t>(ids), probabilities);
  }
  return {to_numpy<float>(std::move(probabilities)), to_numpy<NgramState>(std::move(states))};
}

void bind_model(nb::module_& module) {
  using Bytes = Array<const uint8_t>;
  nb::class_<TrieWidths>(module, "TrieWidths")
      .def(nb::init<unsigned, unsigned, unsigned>(), "word"_a, "suffix"_a, "first_child"_a)
      .def_ro("word", &TrieWidths::word)
      .def_ro("suffix", &TrieWidths::suffix)
      .def_ro("first_child", &TrieWidths::first_child);
  nb::class_<NgramModel>(module, "NgramModel")
      .def(
          "__init__",
          [](NgramModel* self, Bytes words, Bytes nodes, std::optional<TrieWidths> widths, nb::bytes vocabulary,
             const std::vector<uint64_t>& counts) {
            // In a file of version 1, the nodes are the words' spare bytes.
            if (!widths && words.data() > nodes.data()) fail_corrupt_model();
            new (self) NgramModel(items_of<const uint8_t>(words), items_of<const uint8_t>(nodes), widths,
                                  Vocabulary({vocabulary.c_str(), vocabulary.size()}), counts);
          },
          "words"_a.noconvert(), "nodes"_a.noconvert(), "widths"_a.none(), "vocabulary"_a, "counts"_a,
          nb::keep_alive<1, 2>(), nb::keep_alive<1, 3>())
      .def("vocabulary", [](const NgramModel& self) { return to_bytes(self.vocabulary().lines()); })
      .def(
          "knows", [](const NgramModel& self, std::string_view word) { return self.id(word) != kUnknown; }, "word"_a)
      .def(
          "score",
          [](const NgramModel& self, const std::vector<std::string_view>& words, bool start, bool end) {
            std::vector<std::pair<float, size_t>> scores;
            NgramState state = start ? self.start() : kNoHistory;
            for (size_t at = 0; at < words.size() + end; ++at) {
              float probability = 0;
              const uint32_t node =
                  self.trie().match(state, at < words.size() ? self.id(words[at]) : kSentenceEnd, probability);
              scores.emplace_back(probability, self.length(node));
              state = self.trie().state_after(node);
            }
            return scores;
          },
          "words"_a, "start"_a, "end"_a)
      .def_prop_ro("start", &NgramModel::start)
      .def_ro_static("END", &kSentenceEnd)
      .def(
          "ids",
          [](const NgramModel& self, const std::vector<std::string_view>& words) {
            std::vector<WordId> ids;
            for (std::string_view word : words) ids.push_back(self.id(word));
            return to_numpy<WordId>(std::move(ids));
          },
          "words"_a)
      .def("advance", &advance_all, "states"_a, "ids"_a)
      .def(
          "arpa_lines",
          [](const NgramModel& self, const Vocabulary& spellings, uint32_t begin, uint32_t end) {
            return to_bytes(run_released(1, [&](Workers&) { return arpa_lines(self, spellings, begin, end); }));
          },
          "spellings"_a, "begin"_a, "end"_a);
}

void bind_builders(nb::module_& module) {
  nb::class_<ArpaBuilder>(module, "ArpaBuilder")
      .def(nb::init<size_t>(), "order"_a)
      .def(
          "add_lines",
          [](ArpaBuilder& self, size_t order, nb::bytes lines, size_t line_number) {
            return self.add_lines(order, {lines.c_str(), lines.size()}, line_number);
          },
          "order"_a, "lines"_a, "line_number"_a)
      .def("has_unigram", &ArpaBuilder::has_unigram, "reserved"_a)
      .def("vocabulary", [](const ArpaBuilder& self) { return to_bytes(self.vocabulary().lines()); })
      .def(
          "finish",
          [](ArpaBuilder& self, PythonSink append) {
            return run_released(1, [&](Workers&) { return self.finish(array_sink(append)); });
          },
          "append"_a);

  nb::class_<OrderSummary>(module, "OrderSummary")
      .def_ro("ngrams", &OrderSummary::ngrams)
      .def_ro("discounts", &OrderSummary::discounts)
      .def_ro("fell_back", &OrderSummary::fell_back);
  nb::class_<EstimatedTrie>(module, "EstimatedTrie")
      .def_ro("orders", &EstimatedTrie::orders)
      .def_ro("widths", &EstimatedTrie::widths);

  module.def(
      "estimate_ngrams",
      [](nb::handle lines, Array<const WordId> model_ids, size_t vocabulary_size, const std::vector<uint32_t>& prune,
         std::optional<size_t> memory, const std::string& scratch, PythonSink append) {
        const auto text = ragged(lines);
        const auto ids = items_of<const WordId>(model_ids);
        check_ids(text, ids.size());
        require(vocabulary_size >= kReservedCount && (ids.empty() || std::ranges::max(ids) < vocabulary_size),
                "bad model ids");
        require(!prune.empty() && prune.size() <= kMaxOrder && !prune[0] && std::ranges::is_sorted(prune),
                "bad pruning");
        return run_released(1, [&](Workers& workers) {
          return estimate_ngrams(text, ids, vocabulary_size, prune, {memory.value_or(SIZE_MAX), scratch},
                                 array_sink(append), workers);
        });
      },
      "lines"_a, "model_ids"_a, "vocabulary_size"_a, "prune"_a, "memory"_a.none(), "scratch"_a, "append"_a);
}

}  // namespace

void bind_ngram(nb::module_& module) {
  module.attr("MAX_ORDER") = kMaxOrder;
  module.attr("RESERVED_WORDS") = to_bytes(kReservedWords);
  bind_model(module);
  bind_builders(module);
}

}  // namespace jtr::bindings
