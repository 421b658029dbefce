// Replaces words by their classes or tags, for a model that was trained on those.
#pragma once

#include <memory>

#include "corpus/aligned_corpus.h"

namespace jtr {

struct WordLabels {
  Vocabulary words;
  Vocabulary labels;  // one for each word

  // An unlisted word gets a label that no model knows.
  std::string_view of(std::string_view word) const {
    const WordId id = words.find(word);
    return id == kNoWord ? " " : labels.word(id);
  }
};

class Relabelling {
 public:
  // Either side may be null, and then keeps its words.
  Relabelling(std::shared_ptr<const WordLabels> source = {}, std::shared_ptr<const WordLabels> target = {})
      : source_(std::move(source)), target_(std::move(target)) {}

  // Valid until the next call.
  const AlignedPair& apply(const AlignedPair& pair) {
    if (!source_ && !target_) return pair;
    pair_ = pair;
    for (std::string_view& word : pair_.source) word = source_ ? source_->of(word) : word;
    for (std::string_view& word : pair_.target) word = target_ ? target_->of(word) : word;
    return pair_;
  }

 private:
  std::shared_ptr<const WordLabels> source_, target_;
  AlignedPair pair_;
};

}  // namespace jtr
