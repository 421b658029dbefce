// Trains the aligner by expectation maximisation. The result does not depend on the number of threads.
#pragma once

#include "alignment/model.h"
#include "workers.h"

namespace jtr::alignment {

// The last `listed` pairs are entries of a word list, whose words count as linked.
void train(Model& model, const Bitext& text, size_t listed, uint64_t seed, Workers& workers);

}  // namespace jtr::alignment
