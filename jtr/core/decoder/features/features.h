// Makes the decoder's features. `jtr/decoder/features.py` says what each one scores.
#pragma once

#include <memory>
#include <vector>

#include "array_io.h"
#include "decoder/corrections.h"
#include "decoder/feature.h"
#include "decoder/features/relabelling.h"
#include "ngram/model.h"

namespace jtr {

using SharedFeature = std::shared_ptr<Feature>;

// Values with a row for each entry of a table. Without them, the table's own statistics are used.
using StoredRows = std::optional<StoredArray>;

// `columns` has one item for each table of the search, with `width` values in a row.
SharedFeature pair_scores(std::vector<StoredRows> columns, size_t width);
// Some of the values of an `Offer`. They are zero for any other option.
SharedFeature offered_values(size_t first, size_t width);
SharedFeature corrected_ngrams(std::shared_ptr<const Corrections> corrections);
SharedFeature word_penalty();
SharedFeature text_length();
SharedFeature phrase_penalty();
SharedFeature distortion();
SharedFeature lexical_reordering(StoredRows columns, bool hierarchical);

// Models must outlive their features.
SharedFeature language_model(const NgramModel& model, Relabelling labels);
SharedFeature character_model(const NgramModel& model);
SharedFeature tuple_model(const NgramModel& model, Relabelling labels);
SharedFeature jtr_model(const NgramModel& model, Relabelling labels);

struct OsmSettings {
  OsmSpelling spelling = OsmSpelling::kNative;
  bool moses_conventions = false;
  bool counts = true;
};
SharedFeature operation_model(const NgramModel& model, Relabelling labels, OsmSettings settings);
SharedFeature prior_model(const NgramModel& prior, const NgramModel& operations);
SharedFeature unit_distances();

}  // namespace jtr
