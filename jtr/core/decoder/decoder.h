// Translates batches of sentences on several threads.
#pragma once

#include <memory>
#include <mutex>

#include "decoder/sentence_options.h"
#include "workers.h"

namespace jtr {

// One step of a derivation. A gappy unit's source side runs from its first word to its last.
struct Segment {
  uint16_t source_begin, source_end, target_begin, target_end;
};

// All the hypotheses of some sentences, each sentence's best first.
struct Hypotheses {
  std::vector<int64_t> sentence_offsets{0};
  Vocabulary vocabulary;
  Ragged<WordId> words;
  Ragged<Link> links;
  Ragged<Segment> segments;
  std::vector<float> values;  // a row for each hypothesis
  std::vector<double> scores;
  std::vector<float> unknown_scores;  // the part of each score that no feature shows
};

class Decoder {
 public:
  // The tables, and the models that the features use, must outlive the decoder.
  Decoder(std::vector<const PhraseTable*> tables, std::vector<std::shared_ptr<Feature>> features,
          std::vector<float> weights, const SearchSettings& settings, std::shared_ptr<const Corrections> corrections);
  ~Decoder();

  // Several calls may run at once.
  Hypotheses translate(const std::vector<Request>& requests, size_t nbest, Workers& workers);
  // How many contiguous and gappy options the sentences have.
  std::pair<size_t, size_t> count_options(const std::vector<Request>& requests, Workers& workers);

 private:
  class Translator;

  std::unique_ptr<Translator> take_translator();

  std::vector<const PhraseTable*> tables_;
  std::vector<std::shared_ptr<Feature>> features_;
  std::vector<float> weights_;
  SearchSettings settings_;
  std::shared_ptr<const Corrections> corrections_;  // or null
  Prefixes prefixes_;
  OptionCache cache_;
  std::vector<std::unique_ptr<Translator>> idle_translators_;
  std::mutex idle_mutex_;
};

}  // namespace jtr
