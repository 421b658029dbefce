#include "sequences/osm.h"

#include "sequences/spelling.h"

namespace jtr {

void OsmPlan::make(const AlignedPair& pair) {
  units_.find(pair.source.size(), pair.target.size(), pair.links);
  operations_.clear();
  add_source_only(0);
  for (int target = 0; target < static_cast<int>(pair.target.size()); ++target) {
    const int unit = units_.first_target_of_target(target);
    if (unit == kNone) operations_.push_back({Translating::kTargetOnly, kNone, target});
    if (unit != target) continue;
    const int first = units_.first_source(unit);
    for (int source = first; source != kNone; source = units_.next_source(source)) {
      operations_.push_back(source == first ? PlannedOperation{Translating::kGenerate, source, target}
                                            : PlannedOperation{Translating::kContinue, source, kNone});
      add_source_only(source + 1);
    }
  }
}

void OsmPlan::add_source_only(int from) {
  for (; from < static_cast<int>(units_.source_size()) && !units_.source_is_aligned(from); ++from) {
    operations_.push_back({Translating::kSourceOnly, from, kNone});
  }
}

bool OsmPlan::copies_word(const PlannedOperation& operation, const AlignedPair& pair) const {
  return operation.kind == Translating::kGenerate && units_.next_source(operation.source) == kNone &&
         units_.next_target(operation.target) == kNone &&
         pair.source[static_cast<size_t>(operation.source)] == pair.target[static_cast<size_t>(operation.target)];
}

size_t OsmPlan::target_words(const PlannedOperation& operation) const {
  size_t words = 0;
  for (int target = operation.target; target != kNone; target = units_.next_target(target)) ++words;
  return words;
}

std::string_view OsmPlan::spell(const PlannedOperation& operation, const AlignedPair& pair, OsmSpelling spelling) {
  const bool moses = spelling == OsmSpelling::kMoses;
  if (operation.kind == Translating::kContinue) return moses ? "_CONT_CEPT_" : "<continue>";
  const auto append = [&](const std::vector<std::string_view>& words, int first, int (Units::*next)(int) const) {
    for (int position = first; position != kNone; position = (units_.*next)(position)) {
      if (position != first) token_ += moses ? "^_^" : "+";
      const std::string_view word = words[static_cast<size_t>(position)];
      moses ? void(token_ += word) : append_escaped(token_, word);
    }
  };
  if (moses) {
    const bool both = operation.kind == Translating::kGenerate;
    token_ = both ? "_TRANS_" : operation.kind == Translating::kSourceOnly ? "_INS_" : "_DEL_";
    append(pair.target, operation.target, &Units::next_target);
    if (both) token_ += "_TO_";
    append(pair.source, operation.source, &Units::next_source);
  } else {
    token_.clear();
    append(pair.source, operation.source, &Units::next_source);
    token_ += '|';
    append(pair.target, operation.target, &Units::next_target);
  }
  return token_;
}

std::string_view spell_identical(OsmSpelling spelling) {
  return spelling == OsmSpelling::kMoses ? "_TRANS_SLF_" : "<identical>";
}

std::string spell_reordering(Reordering kind, size_t gaps_back, OsmSpelling spelling) {
  const bool moses = spelling == OsmSpelling::kMoses;
  if (kind == Reordering::kInsertGap) return moses ? "_INS_GAP_" : "<gap>";
  if (kind == Reordering::kJumpForward) return moses ? "_JMP_FWD_" : "<forward>";
  std::string token = moses ? "_JMP_BCK_" : "<back-";
  token += std::to_string(gaps_back);
  if (!moses) token += '>';
  return token;
}

}  // namespace jtr
