#include <unordered_map>

#include "bindings/arrays.h"
#include "phrases/training.h"

namespace jtr::bindings {
namespace {

using Ids = std::vector<WordId>;
using Links = std::vector<std::pair<int, int>>;

std::pair<Ids, std::vector<std::pair<Ids, Links>>> read_group(const PhraseTable& table, size_t index) {
  Group group;
  table.read(index, group);
  std::vector<std::pair<Ids, Links>> entries;
  std::vector<Link> links;
  for (const Entry& entry : group.entries) {
    group.links(entries.size(), links);
    entries.push_back({{entry.target.begin(), entry.target.end()}, {}});
    for (const Link link : links) entries.back().second.emplace_back(link.source, link.target);
  }
  return {{group.source.begin(), group.source.end()}, entries};
}

// One row for each entry of a table with statistics.
template <class Row>
auto column(const PhraseTable& table, size_t entries, Row (*row_of)(const PairStatistics&, uint32_t source_count)) {
  return to_numpy<typename Row::value_type>(run_released(1, [&](Workers& workers) {
    std::vector<Row> rows;
    rows.reserve(entries);
    Group group;
    for (size_t index = 0; index < table.groups(); ++index) {
      if (index % (1 << 16) == 0) workers.poll();
      table.read(index, group);
      for (const PairStatistics& pair : group.statistics) rows.push_back(row_of(pair, group.source_count));
    }
    if (rows.size() != entries) fail_corrupt_model();
    return rows;
  }));
}

auto scores(const PhraseTable& table, size_t entries) {
  return column(table, entries, +[](const PairStatistics& pair, uint32_t sources) { return pair.scores(sources); });
}

auto counts(const PhraseTable& table, size_t entries) {
  return column(
      table, entries,
      +[](const PairStatistics& pair, uint32_t sources) { return std::array{pair.target_count, sources, pair.count}; });
}

// How often each entry occurs in a table from a part of the same corpus.
auto counts_in(const PhraseTable& table, const PhraseTable& part) {
  return to_numpy<uint32_t>(run_released(1, [&](Workers& workers) {
    std::vector<uint32_t> counts;
    std::unordered_map<uint64_t, uint32_t> by_target;
    Group group, theirs;
    for (size_t index = 0; index < table.groups(); ++index) {
      if (index % (1 << 16) == 0) workers.poll();
      table.read(index, group);
      by_target = {};
      for (size_t row = 0, rows = part.find(group.source, theirs) ? theirs.statistics.size() : 0; row < rows; ++row) {
        by_target[hash_ids(theirs.entries[row].target)] = theirs.statistics[row].count;
      }
      for (const Entry& entry : group.entries) {
        const auto found = by_target.find(hash_ids(entry.target));
        counts.push_back(found == by_target.end() ? 0 : found->second);
      }
    }
    return counts;
  }));
}

auto reordering(const PhraseTable& table, size_t entries) {
  return column(table, entries, +[](const PairStatistics& pair, uint32_t) { return pair.reordering(); });
}

}  // namespace

void bind_phrases(nb::module_& module) {
  module.attr("MAX_PHRASE_LENGTH") = kMaxPhraseLength;

  nb::enum_<RecordFormat>(module, "RecordFormat")
      .value("plain", RecordFormat::kPlain)
      .value("packed", RecordFormat::kPacked)
      .value("packed_with_statistics", RecordFormat::kPackedWithStatistics);
  nb::class_<PhraseTable>(module, "PhraseTable")
      .def(
          "__init__",
          [](PhraseTable* self, Array<const uint8_t> keys, const Vocabulary& source, const Vocabulary& target,
             size_t max_length, RecordFormat format, const StoredArray& starts, const StoredArray& records) {
            new (self) PhraseTable(source, target, max_length, format, items_of<const uint32_t>(keys), starts, records);
          },
          "keys"_a.noconvert(), "source_words"_a, "target_words"_a, "max_length"_a, "format"_a, "starts"_a, "records"_a,
          nb::keep_alive<1, 2>())
      .def_prop_ro("groups", &PhraseTable::groups)
      .def("scores", &scores, "entries"_a)
      .def("counts", &counts, "entries"_a)
      .def("counts_in", &counts_in, "part"_a)
      .def("reordering", &reordering, "entries"_a)
      .def("read_group", &read_group, "index"_a);

  module.def(
      "pack_pairs",
      [](nb::handle corpus, PythonSink append) {
        const AlignedCorpus pairs = aligned_corpus(corpus);
        return to_numpy<uint32_t>(run_released(1, [&](Workers&) { return pack_pairs(pairs, array_sink(append)); }));
      },
      "pairs"_a, "append"_a);

  module.def(
      "train_phrase_table",
      [](nb::handle corpus, nb::handle words, size_t max_length, bool minimal_units, bool deleted_words,
         bool hierarchical, bool drop_unaligned_right_edge, std::optional<size_t> max_translations,
         bool drop_singletons, std::optional<size_t> memory, const std::string& scratch, size_t threads,
         PythonSink append) {
        const AlignedCorpus pairs = aligned_corpus(corpus);
        const Lexicon lexicon{ragged(words.attr("targets")), attribute<float>(words, "target_given_source"),
                              attribute<float>(words, "source_given_target")};
        check_ids(pairs.source, lexicon.targets.size() - 1);
        const size_t size = lexicon.targets.values.size();
        require(lexicon.target_given_source.size() == size && lexicon.source_given_target.size() == size,
                "bad lexicon");
        return run_released(threads, [&](Workers& workers) {
          return train_phrase_table(pairs, lexicon,
                                    {max_length, minimal_units, deleted_words, hierarchical, drop_unaligned_right_edge},
                                    {std::max<size_t>(1, max_translations.value_or(SIZE_MAX)), drop_singletons},
                                    {memory.value_or(SIZE_MAX), scratch}, array_sink(append), workers);
        });
      },
      "corpus"_a, "lexicon"_a, nb::kw_only(), "max_length"_a, "minimal_units"_a, "deleted_words"_a, "hierarchical"_a,
      "drop_unaligned_right_edge"_a, "max_translations"_a.none(), "drop_singletons"_a, "memory"_a.none(), "scratch"_a,
      "threads"_a, "append"_a);
}

}  // namespace jtr::bindings
