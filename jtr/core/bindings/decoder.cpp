#include "decoder/decoder.h"

#include "bindings/arrays.h"
#include "decoder/features/features.h"

namespace jtr::bindings {
namespace {

void bind_corrections(nb::module_& module) {
  nb::class_<Corrections>(module, "Corrections")
      .def(
          "__init__",
          [](Corrections* self, size_t max_length, const NgramModel* language_model) {
            require(max_length > 0 && max_length <= kMaxPhraseLength, "bad phrase length");
            new (self) Corrections(max_length, language_model);
          },
          "max_length"_a, "language_model"_a.none(), nb::keep_alive<1, 3>())
      .def(
          "add",
          [](Corrections& self, nb::handle corpus, const Vocabulary& source, const Vocabulary& target, uint32_t first) {
            const AlignedCorpus pairs = aligned_corpus(corpus);
            check_ids(pairs.source, source.size());
            check_ids(pairs.target, target.size());
            const nb::gil_scoped_release released;
            self.add(pairs, source, target, first);
          },
          "pairs"_a, "source_words"_a, "target_words"_a, "first_number"_a)
      .def(
          "remove", [](Corrections& self, const std::vector<uint32_t>& numbers) { self.remove(numbers); }, "numbers"_a,
          nb::call_guard<nb::gil_scoped_release>());
}

void bind_features(nb::module_& module) {
  nb::class_<Feature>(module, "Feature");
  nb::class_<WordLabels>(module, "WordLabels").def(nb::init<Vocabulary, Vocabulary>(), "words"_a, "labels"_a);
  using Labels = std::shared_ptr<const WordLabels>;
  nb::class_<Relabelling>(module, "Relabelling")
      .def(nb::init<Labels, Labels>(), "source"_a = nb::none(), "target"_a = nb::none());

  module.def("pair_scores", &pair_scores, "columns"_a, "width"_a);
  module.def("offered_values", &offered_values, "first"_a, "width"_a);
  module.def("corrected_ngrams", &corrected_ngrams, "corrections"_a);
  module.def("word_penalty", &word_penalty);
  module.def("text_length", &text_length);
  module.def("character_model", &character_model, "model"_a, nb::keep_alive<0, 1>());
  module.def("phrase_penalty", &phrase_penalty);
  module.def("distortion", &distortion);
  module.def("unit_distances", &unit_distances);
  module.def("lexical_reordering", &lexical_reordering, "columns"_a.none(), "hierarchical"_a);
  module.def("language_model", &language_model, "model"_a, "labels"_a, nb::keep_alive<0, 1>());
  module.def("tuple_model", &tuple_model, "model"_a, "labels"_a, nb::keep_alive<0, 1>());
  module.def("jtr_model", &jtr_model, "model"_a, "labels"_a, nb::keep_alive<0, 1>());
  module.def("prior_model", &prior_model, "prior"_a, "operations"_a, nb::keep_alive<0, 1>(), nb::keep_alive<0, 2>());
  module.def(
      "operation_model",
      [](const NgramModel& model, const Relabelling& labels, bool moses_spelling, bool moses_conventions, bool counts) {
        return operation_model(
            model, labels, {moses_spelling ? OsmSpelling::kMoses : OsmSpelling::kNative, moses_conventions, counts});
      },
      "model"_a, "labels"_a, nb::kw_only(), "moses_spelling"_a, "moses_conventions"_a, "counts"_a,
      nb::keep_alive<0, 1>());
}

void bind_settings(nb::module_& module) {
  nb::enum_<GappyUnits>(module, "GappyUnits")
      .value("none", GappyUnits::kNo)
      .value("all", GappyUnits::kAll)
      .value("promising", GappyUnits::kPromising);
  nb::class_<SearchSettings>(module, "SearchSettings")
      .def(nb::init<size_t, size_t, size_t, int, int, GappyUnits, int, size_t, bool, bool, bool, float>(),
           nb::kw_only(), "beam"_a, "expansions"_a, "options"_a, "window"_a, "max_jump"_a, "gappy_units"_a,
           "max_source_gap"_a, "phrase_options"_a, "future_costs_from_phrases"_a, "options_from_phrases"_a,
           "rank_options_by_all"_a, "unknown_word_score"_a);
  nb::class_<Term>(module, "Term").def(nb::init<int, int, std::vector<std::string>>(), "begin"_a, "end"_a, "target"_a);
  nb::class_<Offer>(module, "Offer")
      .def(nb::init<int, int, std::vector<std::string>, std::vector<float>>(), "begin"_a, "end"_a, "target"_a,
           "values"_a);
  nb::class_<Request>(module, "Request")
      .def(nb::init<std::vector<std::string>, std::vector<int>, std::vector<Term>, std::vector<Offer>>(), "words"_a,
           "walls"_a, "terms"_a, "offers"_a);
}

std::vector<std::vector<std::string_view>> best_words(const Hypotheses& hypotheses) {
  std::vector<std::vector<std::string_view>> best(hypotheses.sentence_offsets.size() - 1);
  for (size_t sentence = 0; sentence < best.size(); ++sentence) {
    const auto first = static_cast<size_t>(hypotheses.sentence_offsets[sentence]);
    spell_words(hypotheses.words.view()[first], hypotheses.vocabulary, best[sentence]);
  }
  return best;
}

std::vector<std::vector<std::pair<int, int>>> best_links(const Hypotheses& hypotheses) {
  std::vector<std::vector<std::pair<int, int>>> best(hypotheses.sentence_offsets.size() - 1);
  for (size_t sentence = 0; sentence < best.size(); ++sentence) {
    const auto first = static_cast<size_t>(hypotheses.sentence_offsets[sentence]);
    for (const Link link : hypotheses.links.view()[first]) best[sentence].emplace_back(link.source, link.target);
  }
  return best;
}

auto take_arrays(Hypotheses& source) {
  Hypotheses all = std::exchange(source, {});
  return std::tuple(to_numpy<int64_t>(std::move(all.sentence_offsets)), to_bytes(all.vocabulary.lines()),
                    to_numpy<WordId>(std::move(all.words)), to_numpy<uint16_t>(std::move(all.links)),
                    to_numpy<uint16_t>(std::move(all.segments)), to_numpy<float>(std::move(all.values)),
                    to_numpy<double>(std::move(all.scores)), to_numpy<float>(std::move(all.unknown_scores)));
}

}  // namespace

void bind_decoder(nb::module_& module) {
  module.attr("MAX_SENTENCE_LENGTH") = kMaxSentenceLength;
  module.attr("NO_LIMIT") = kNoLimit;
  bind_corrections(module);
  bind_features(module);
  bind_settings(module);
  nb::class_<Hypotheses>(module, "Hypotheses")
      .def("best_words", &best_words)
      .def("best_links", &best_links)
      .def("take_arrays", &take_arrays);
  nb::class_<Decoder>(module, "Decoder")
      .def(nb::init<std::vector<const PhraseTable*>, std::vector<SharedFeature>, std::vector<float>,
                    const SearchSettings&, std::shared_ptr<const Corrections>>(),
           "tables"_a, "features"_a, "weights"_a, "settings"_a, "corrections"_a.none(), nb::keep_alive<1, 2>(),
           nb::keep_alive<1, 3>())
      .def(
          "translate",
          [](Decoder& self, const std::vector<Request>& requests, size_t nbest, size_t threads) {
            require(nbest > 0, "nbest must be positive");
            return run_released(threads, [&](Workers& workers) { return self.translate(requests, nbest, workers); });
          },
          "requests"_a, "nbest"_a, "threads"_a)
      .def(
          "count_options",
          [](Decoder& self, const std::vector<Request>& requests) {
            return run_released(1, [&](Workers& workers) { return self.count_options(requests, workers); });
          },
          "requests"_a);
}

}  // namespace jtr::bindings
