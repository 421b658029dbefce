// Occurrences are grouped twice: by target phrase to count those, then by source phrase to score them.
#include "phrases/training.h"

#include <algorithm>
#include <cmath>
#include <tuple>

#include "phrases/buckets.h"

namespace jtr {
namespace {

constexpr size_t kLinesPerTask = 256;

class SourcePhrase {
 public:
  SourcePhrase(const AlignedCorpus& corpus, const Occurrence& occurrence) {
    const WordId* first = &corpus.source[occurrence.line][occurrence.source_begin];
    for (uint32_t mask = occurrence.source_mask; mask; mask &= mask - 1)
      words_[size_++] = first[std::countr_zero(mask)];
  }
  std::span<const WordId> words() const { return {words_.data(), size_}; }

 private:
  std::array<WordId, kMaxPhraseLength> words_;
  size_t size_ = 0;
};

std::span<const WordId> target_phrase(const AlignedCorpus& corpus, const Occurrence& occurrence) {
  return corpus.target[occurrence.line].subspan(occurrence.target_begin, occurrence.target_length);
}

struct Keyed {
  uint64_t source_hash;
  uint64_t target_hash;
  const Occurrence* occurrence;
  bool operator<(const Keyed& other) const {
    return std::tie(source_hash, target_hash) < std::tie(other.source_hash, other.target_hash);
  }
};

// Calls `visit` on each run of items that `same` finds equal to the run's first.
template <class Same, class Visit>
void for_each_run(std::span<const Keyed> items, Same&& same, Visit&& visit) {
  for (size_t begin = 0, end = 0; begin < items.size(); begin = end) {
    for (++end; end < items.size() && same(items[begin], items[end]);) ++end;
    visit(items.subspan(begin, end - begin));
  }
}

template <class Visit>
void for_each_target(const AlignedCorpus& corpus, std::span<const Keyed> items, Visit&& visit) {
  const auto same = [&](const Keyed& a, const Keyed& b) {
    return a.target_hash == b.target_hash &&
           std::ranges::equal(target_phrase(corpus, *a.occurrence), target_phrase(corpus, *b.occurrence));
  };
  for_each_run(items, same, visit);
}

// One bucket's part of the table.
class BucketScorer {
 public:
  BucketScorer(const AlignedCorpus& corpus, const Lexicon& lexicon, const PhrasePruning& pruning)
      : corpus_(corpus), lexicon_(lexicon), pruning_(pruning) {}

  void score(const std::vector<Occurrence>& occurrences) {
    std::vector<Keyed> items;
    items.reserve(occurrences.size());
    for (const Occurrence& found : occurrences) {
      items.push_back(
          {hash_ids(SourcePhrase(corpus_, found).words()), hash_ids(target_phrase(corpus_, found)), &found});
    }
    std::sort(items.begin(), items.end());
    const auto same_source = [&](const Keyed& a, const Keyed& b) {
      return a.source_hash == b.source_hash && std::ranges::equal(SourcePhrase(corpus_, *a.occurrence).words(),
                                                                  SourcePhrase(corpus_, *b.occurrence).words());
    };
    for_each_run(items, same_source, [&](std::span<const Keyed> group) { add_group(group); });
  }

  const PackedGroups& groups() const { return groups_; }

 private:
  void add_group(std::span<const Keyed> group) {
    const SourcePhrase source(corpus_, *group[0].occurrence);
    const bool singleton = group.size() == 1 && group[0].occurrence->target_count == 1;
    if (pruning_.drop_singletons && singleton && source.words().size() > 1) return;
    pairs_.clear();
    for_each_target(corpus_, group, [&](std::span<const Keyed> pair) { pairs_.push_back(pair); });
    std::ranges::sort(pairs_,
                      [](auto a, auto b) { return a.size() != b.size() ? a.size() > b.size() : a.data() < b.data(); });
    pairs_.resize(std::min(pairs_.size(), pruning_.max_translations));
    record_.begin(source.words());
    record_.add_source_count(group.size());
    for (const auto pair : pairs_) add_entry(source.words(), pair);
    groups_.add(source.words(), record_);
  }

  void add_entry(std::span<const WordId> source, std::span<const Keyed> pair) {
    const Occurrence& first = *pair[0].occurrence;
    const auto target = target_phrase(corpus_, first);
    const std::vector<Link>& links = most_frequent_links(pair);
    const auto [lexical_source, lexical_target] = lexical_weights(source, target, links);
    PairStatistics statistics{
        static_cast<uint32_t>(pair.size()), first.target_count, lexical_source, lexical_target, {}};
    for (const Keyed& item : pair) {
      ++statistics.orientations[item.occurrence->backward];
      ++statistics.orientations[kOrientations + item.occurrence->forward];
    }
    record_.add_entry(target, links);
    record_.add_statistics(statistics);
  }

  void inner_links(const Occurrence& occurrence, std::vector<Link>& inner) const {
    inner.clear();
    const auto links = corpus_.links[occurrence.line];
    const int width = static_cast<int>(std::bit_width(occurrence.source_mask));
    auto link = std::ranges::lower_bound(links, occurrence.source_begin, {}, &Link::source);
    for (; link != links.end() && link->source - occurrence.source_begin < width; ++link) {
      const uint32_t bit = 1U << (link->source - occurrence.source_begin);
      if (!(occurrence.source_mask & bit)) continue;
      inner.push_back({static_cast<uint16_t>(std::popcount(occurrence.source_mask & (bit - 1))),
                       static_cast<uint16_t>(link->target - occurrence.target_begin)});
    }
  }

  // Ties go to the alignment that sorts first, whatever the order of the occurrences.
  const std::vector<Link>& most_frequent_links(std::span<const Keyed> pair) {
    inner_links(*pair[0].occurrence, links_);
    if (pair.size() == 1) return links_;
    alignments_.clear();
    for (const Keyed& item : pair) {
      inner_links(*item.occurrence, links_);
      auto known = std::ranges::find(alignments_, links_, &Alignment::second);
      if (known == alignments_.end()) known = alignments_.insert(known, {0, links_});
      --known->first;
    }
    return std::ranges::min_element(alignments_)->second;
  }

  size_t lexicon_index(WordId source, WordId target) const {
    const auto row = lexicon_.targets[source];
    const auto found = std::ranges::lower_bound(row, target);
    if (found == row.end() || *found != target) throw std::invalid_argument("the lexicon is of another corpus");
    return lexicon_.targets.start(source) + static_cast<size_t>(found - row.begin());
  }

  // The logs of lex(source | target) and lex(target | source).
  std::pair<float, float> lexical_weights(std::span<const WordId> source, std::span<const WordId> target,
                                          std::span<const Link> links) const {
    struct Mean {
      double sum;
      int links;
    };
    std::array<Mean, kMaxPhraseLength> of_source, of_target;
    std::fill_n(of_source.begin(), source.size(), Mean{});
    std::fill_n(of_target.begin(), target.size(), Mean{});
    for (const Link link : links) {
      const size_t index = lexicon_index(source[link.source] + 1, target[link.target] + 1);
      Mean &row = of_source[link.source], &column = of_target[link.target];
      row = {row.sum + lexicon_.source_given_target[index], row.links + 1};
      column = {column.sum + lexicon_.target_given_source[index], column.links + 1};
    }
    double source_weight = 1, target_weight = 1;
    for (size_t i = 0; i < source.size(); ++i) {
      source_weight *= of_source[i].links ? of_source[i].sum / of_source[i].links
                                          : lexicon_.source_given_target[lexicon_index(source[i] + 1, 0)];
    }
    for (size_t i = 0; i < target.size(); ++i) {
      target_weight *= of_target[i].links ? of_target[i].sum / of_target[i].links
                                          : lexicon_.target_given_source[lexicon_index(0, target[i] + 1)];
    }
    return {static_cast<float>(std::log(source_weight)), static_cast<float>(std::log(target_weight))};
  }

  using Alignment = std::pair<int64_t, std::vector<Link>>;  // minus its count, and its links

  const AlignedCorpus& corpus_;
  const Lexicon& lexicon_;
  const PhrasePruning& pruning_;
  RecordPacker record_;
  PackedGroups groups_;
  std::vector<std::span<const Keyed>> pairs_;
  std::vector<Link> links_;
  std::vector<Alignment> alignments_;
};

void extract_all(const AlignedCorpus& corpus, const ExtractionSettings& settings, Buckets& by_target,
                 Workers& workers) {
  workers.for_each((corpus.size() + kLinesPerTask - 1) / kLinesPerTask, [&](size_t task, size_t thread) {
    Extractor extractor(settings);
    for (size_t line = task * kLinesPerTask; line < std::min(corpus.size(), (task + 1) * kLinesPerTask); ++line) {
      workers.stop_if_cancelled();
      for (const Occurrence& found : extractor.extract(corpus, line)) {
        by_target.add(thread, hash_ids(target_phrase(corpus, found)), found);
      }
    }
  });
}

void count_targets(const AlignedCorpus& corpus, Buckets& by_target, Buckets& by_source, Workers& workers) {
  workers.for_each(Buckets::kCount, [&](size_t bucket, size_t thread) {
    const std::vector<Occurrence> occurrences = by_target.take(bucket);
    std::vector<Keyed> items;
    items.reserve(occurrences.size());
    for (const Occurrence& found : occurrences) items.push_back({0, hash_ids(target_phrase(corpus, found)), &found});
    std::ranges::sort(items, {}, &Keyed::target_hash);
    for_each_target(corpus, items, [&](std::span<const Keyed> run) {
      for (const Keyed& item : run) {
        Occurrence counted = *item.occurrence;
        counted.target_count = static_cast<uint32_t>(run.size());
        by_source.add(thread, hash_ids(SourcePhrase(corpus, counted).words()), counted);
      }
    });
  });
}

}  // namespace

uint64_t train_phrase_table(const AlignedCorpus& corpus, const Lexicon& lexicon, const ExtractionSettings& settings,
                            const PhrasePruning& pruning, const MemoryBudget& budget, const ArraySink& sink,
                            Workers& workers) {
  if (settings.max_length < 1 || settings.max_length > kMaxPhraseLength) throw std::invalid_argument("max_length");
  const MemoryBudget half{budget.bytes / 2, budget.folder};
  Buckets by_source(workers.threads(), half);
  {
    Buckets by_target(workers.threads(), half);
    extract_all(corpus, settings, by_target, workers);
    count_targets(corpus, by_target, by_source, workers);
  }
  TableWriter writer(sink);
  const size_t wave = 4 * workers.threads();
  for (size_t first = 0; first < Buckets::kCount; first += wave) {
    std::vector<BucketScorer> parts(std::min(wave, Buckets::kCount - first), BucketScorer(corpus, lexicon, pruning));
    workers.for_each(parts.size(), [&](size_t part, size_t) { parts[part].score(by_source.take(first + part)); });
    for (const BucketScorer& part : parts) writer.write(part.groups());
  }
  return writer.finish();
}

}  // namespace jtr
