#include "decoder/decoder.h"

#include <algorithm>
#include <numeric>

#include "decoder/best_paths.h"
#include "phrases/extraction.h"

namespace jtr {
namespace {

// One sentence's hypotheses. Their words are still the table's ids, followed by the corrections' and by `extra_words`.
struct SentenceResult {
  Hypotheses hypotheses;
  std::vector<std::string_view> extra_words;
};

void check(const Request& request) {
  const int length = static_cast<int>(std::min(request.words.size(), kMaxSentenceLength + 1));
  if (request.words.size() > kMaxSentenceLength) throw std::invalid_argument("the sentence is too long");
  const auto fits = [&](const auto& span, int first) {
    return first <= span.begin && span.begin < span.end && span.end <= length &&
           span.end - span.begin <= static_cast<int>(kMaxPhraseLength);
  };
  for (const Offer& offer : request.offers) {
    if (!fits(offer, 0)) throw std::invalid_argument("misplaced offer");
  }
  int free = 0;
  for (const Term& term : request.terms) {
    if (!fits(term, free)) throw std::invalid_argument("misplaced term");
    free = term.end;
  }
}

template <class T>
void append(std::vector<T>& all, const std::vector<T>& part) {
  all.insert(all.end(), part.begin(), part.end());
}

template <class T>
void append(Ragged<T>& all, const Ragged<T>& part) {
  const int64_t shift = all.offsets.back();
  append(all.values, part.values);
  for (size_t row = 1; row < part.offsets.size(); ++row) all.offsets.push_back(shift + part.offsets[row]);
}

Hypotheses join(std::vector<SentenceResult>& results, const Vocabulary& table_words,
                const Vocabulary& corrected_words) {
  Hypotheses all;
  std::vector<WordId> new_ids(table_words.size(), kNoWord);
  for (SentenceResult& result : results) {
    Hypotheses part = std::move(result.hypotheses);
    for (WordId& word : part.words.values) {
      if (word >= new_ids.size() + corrected_words.size()) {
        word = all.vocabulary.add(result.extra_words[word - new_ids.size() - corrected_words.size()]);
      } else if (word >= new_ids.size()) {
        word = all.vocabulary.add(corrected_words.word(static_cast<WordId>(word - new_ids.size())));
      } else {
        if (new_ids[word] == kNoWord) new_ids[word] = all.vocabulary.add(table_words.word(word));
        word = new_ids[word];
      }
    }
    append(all.words, part.words);
    append(all.links, part.links);
    append(all.segments, part.segments);
    append(all.values, part.values);
    append(all.scores, part.scores);
    append(all.unknown_scores, part.unknown_scores);
    all.sentence_offsets.push_back(static_cast<int64_t>(all.scores.size()));
  }
  return all;
}

}  // namespace

// All that one thread needs.
class Decoder::Translator {
 public:
  explicit Translator(Decoder& decoder)
      : weights_(decoder.weights_),
        unknown_word_score_(decoder.settings_.unknown_word_score),
        features_(decoder.features_, decoder.weights_),
        options_(decoder.tables_, decoder.prefixes_, decoder.settings_, features_, decoder.cache_,
                 decoder.corrections_.get()),
        search_(decoder.settings_, options_, features_) {}

  SentenceResult translate(const Request& request, size_t nbest, const Workers& workers) {
    options_.collect(request);
    Hypothesis& goal = search_.run(request.walls, nbest > 1, workers);
    SentenceResult result{{}, options_.extra_words()};
    BestPaths paths(search_.hypothesis_count());
    std::vector<const Edge*> edges;
    for (size_t rank = 0; rank < nbest && paths.path(goal, rank, edges); ++rank) {
      workers.stop_if_cancelled();
      add_words(edges, result.hypotheses);
      add_values(edges, edges.empty() ? goal : *edges[0]->previous, result.hypotheses);
    }
    return result;
  }

 private:
  static void add_words(const std::vector<const Edge*>& edges, Hypotheses& out) {
    const auto narrow = [](auto number) { return static_cast<uint16_t>(number); };
    size_t length = 0;
    for (const Edge* edge : edges) {
      const Span& span = *edge->move->span;
      const auto target = edge->option->target();
      if (length + target.size() > UINT16_MAX) throw InputError("a translation is over 65,535 words; split the line");
      out.words.values.insert(out.words.values.end(), target.begin(), target.end());
      for (const Link link : edge->option->links()) {
        out.links.values.push_back({narrow(span.position(link.source)), narrow(length + link.target)});
      }
      out.segments.values.push_back(
          {narrow(span.begin), narrow(span.end), narrow(length), narrow(length + target.size())});
      length += target.size();
    }
    std::sort(out.links.values.begin() + out.links.offsets.back(), out.links.values.end());
    out.words.end_row();
    out.links.end_row();
    out.segments.end_row();
  }

  // The search keeps only totals, so the values come from playing the derivation again.
  void add_values(const std::vector<const Edge*>& edges, const Hypothesis& root, Hypotheses& out) {
    out.values.resize(out.values.size() + weights_.size());
    Scores scores{0, 0, out.values.data() + out.values.size() - weights_.size()};
    state_.assign(root.state(), root.state() + features_.slot_count());
    float unknown = 0;
    for (const Edge* edge : edges) {
      const Step step{edge->previous->origin(), *edge->move->span, *edge->move->after};
      features_.add_values(step, *edge->option, state_.data(), scores);
      if (edge->option->unknown) unknown += unknown_word_score_;
    }
    features_.finish(state_.data(), scores);
    double total = unknown;
    for (size_t value = 0; value < weights_.size(); ++value) total += double{weights_[value]} * scores.values[value];
    out.scores.push_back(total);
    out.unknown_scores.push_back(unknown);
  }

  const std::vector<float>& weights_;
  float unknown_word_score_;
  FeatureSet features_;
  SentenceOptions options_;
  Search search_;
  std::vector<Slot> state_;
};

Decoder::Decoder(std::vector<const PhraseTable*> tables, std::vector<std::shared_ptr<Feature>> features,
                 std::vector<float> weights, const SearchSettings& settings,
                 std::shared_ptr<const Corrections> corrections)
    : tables_(std::move(tables)),
      features_(std::move(features)),
      weights_(std::move(weights)),
      settings_(settings),
      corrections_(std::move(corrections)),
      cache_(tables_.at(0)->groups()) {
  const size_t needed = settings.options_from_phrases || settings.future_costs_from_phrases ? 2 : 1;
  if (tables_.size() != needed) throw std::invalid_argument("wrong number of tables for this search");
  if (!settings.beam || !settings.expansions || !settings.options || !settings.phrase_options) {
    throw std::invalid_argument("the search must keep something");
  }
  if (needed == 2 && (tables_[0]->source_words().lines() != tables_[1]->source_words().lines() ||
                      tables_[0]->target_words().lines() != tables_[1]->target_words().lines())) {
    throw InputError("the two tables of a search must come from the same corpus");
  }
  if (settings.gappy_units != GappyUnits::kNo) prefixes_ = source_prefixes(*tables_[0]);
}

Decoder::~Decoder() = default;

std::pair<size_t, size_t> Decoder::count_options(const std::vector<Request>& requests, Workers& workers) {
  FeatureSet features(features_, weights_);
  SentenceOptions options(tables_, prefixes_, settings_, features, cache_, nullptr);
  std::pair<size_t, size_t> counts;
  for (const Request& request : requests) {
    workers.poll();
    check(request);
    options.collect(request);
    for (int begin = 0; begin < options.length(); ++begin) {
      for (const Span& span : options.beginning_at(begin))
        (span.contiguous() ? counts.first : counts.second) += span.options.size();
    }
  }
  return counts;
}

std::unique_ptr<Decoder::Translator> Decoder::take_translator() {
  const std::lock_guard lock(idle_mutex_);
  if (idle_translators_.empty()) return std::make_unique<Translator>(*this);
  std::unique_ptr<Translator> taken = std::move(idle_translators_.back());
  idle_translators_.pop_back();
  return taken;
}

Hypotheses Decoder::translate(const std::vector<Request>& requests, size_t nbest, Workers& workers) {
  const auto reading = corrections_ ? corrections_->reading() : std::shared_lock<std::shared_mutex>();
  std::ranges::for_each(requests, check);
  // Long sentences go first, so that no thread is left with one at the end.
  std::vector<size_t> order(requests.size());
  std::iota(order.begin(), order.end(), 0);
  std::ranges::stable_sort(order, std::greater{}, [&](size_t index) { return requests[index].words.size(); });
  std::vector<std::unique_ptr<Translator>> translators(workers.threads());
  std::vector<SentenceResult> results(requests.size());
  workers.for_each(requests.size(), [&](size_t item, size_t thread) {
    if (!translators[thread]) translators[thread] = take_translator();
    results[order[item]] = translators[thread]->translate(requests[order[item]], nbest, workers);
  });
  {
    // After an error they may have stopped anywhere, and so are not kept.
    const std::lock_guard lock(idle_mutex_);
    for (auto& translator : translators) {
      if (translator) idle_translators_.push_back(std::move(translator));
    }
  }
  static const Vocabulary kNoWords;
  return join(results, tables_[0]->target_words(), corrections_ ? corrections_->words() : kNoWords);
}

}  // namespace jtr
