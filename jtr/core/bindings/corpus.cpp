// Vocabularies, word classes and token sequences.
#include "bindings/arrays.h"
#include "corpus/clustering.h"
#include "sequences/conversion.h"

namespace jtr::bindings {

void bind_corpus(nb::module_& module) {
  nb::class_<Vocabulary>(module, "Vocabulary")
      .def(
          "__init__", [](Vocabulary* self, nb::bytes lines) { new (self) Vocabulary({lines.c_str(), lines.size()}); },
          "lines"_a)
      .def("lines", [](const Vocabulary& self) { return to_bytes(self.lines()); });

  module.def(
      "cluster_words",
      [](nb::handle lines, size_t vocabulary_size, size_t classes, size_t max_passes) {
        const auto text = ragged(lines);
        check_ids(text, vocabulary_size);
        return to_numpy<uint32_t>(run_released(
            1, [&](Workers& workers) { return cluster_words(text, vocabulary_size, classes, max_passes, workers); }));
      },
      "lines"_a, "vocabulary_size"_a, "classes"_a, "max_passes"_a);

  nb::enum_<SequenceKind>(module, "SequenceKind")
      .value("osm", SequenceKind::kOperations)
      .value("tuples", SequenceKind::kTuples)
      .value("jtr", SequenceKind::kJtr);

  module.def(
      "convert_corpus",
      [](nb::handle corpus, const Vocabulary& source, const Vocabulary& target, SequenceKind kind,
         Array<const uint8_t> identical) {
        const AlignedCorpus pairs = aligned_corpus(corpus);
        require(identical.size() == source.size(), "one flag is needed for each source word");
        TokenText text = run_released(1, [&](Workers& workers) {
          return convert_corpus(pairs, source, target, kind, items_of<const uint8_t>(identical), workers);
        });
        return std::pair(to_numpy<WordId>(std::move(text.lines)), to_bytes(text.vocabulary.lines()));
      },
      "corpus"_a, "source_words"_a, "target_words"_a, "kind"_a, "identical"_a);

  module.def(
      "jtr_positions",
      [](nb::handle corpus) {
        const AlignedCorpus pairs = aligned_corpus(corpus);
        return to_numpy<int32_t>(run_released(1, [&](Workers& workers) { return jtr_positions(pairs, workers); }));
      },
      "corpus"_a);
}

}  // namespace jtr::bindings
