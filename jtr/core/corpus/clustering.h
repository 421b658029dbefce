// Word classes by the exchange algorithm, which maximises the likelihood of a class bigram model.
#pragma once

#include <vector>

#include "corpus/vocabulary.h"
#include "ragged.h"
#include "workers.h"

namespace jtr {

// Returns the class of each word id below `vocabulary_size`.
std::vector<uint32_t> cluster_words(RaggedView<WordId> text, size_t vocabulary_size, size_t classes, size_t max_passes,
                                    Workers& workers);

}  // namespace jtr
