#include "sequences/jtr.h"

#include <algorithm>

#include "sequences/spelling.h"

namespace jtr {

void JtrSequence::make(size_t source_size, size_t target_size, std::span<const Link> links, Scope scope) {
  tokens_.clear();
  by_target_.clear();
  words_.assign(source_size, Word::kUnaligned);
  for (const Link link : links) {
    by_target_.push_back(uint32_t{link.target} << 16 | link.source);
    words_[link.source] = Word::kWaiting;
  }
  std::ranges::sort(by_target_);
  position_ = -1;
  entered_ = scope == Scope::kSentence;

  auto link = by_target_.begin();
  for (int target = 0; target < static_cast<int>(target_size); ++target) {
    bool aligned = false, generated = false;
    for (; link != by_target_.end() && static_cast<int>(*link >> 16) == target; ++link) {
      aligned = true;
      const uint32_t source = *link & 0xFFFF;
      if (words_[source] == Word::kGenerated) continue;
      words_[source] = Word::kGenerated;
      approach(static_cast<int>(source), !generated);
      position_ = static_cast<int>(source);
      tokens_.push_back({position_, generated ? kSigma : target});
      generated = true;
    }
    if (!generated) tokens_.push_back({aligned ? kSigma : kEpsilon, target});
  }
  if (scope == Scope::kSentence || (source_size && words_.back() == Word::kUnaligned)) {
    approach(static_cast<int>(source_size), true);
  }
}

// Adds what comes before the word at `source`: a jump, and the unaligned words on its left.
void JtrSequence::approach(int source, bool may_jump) {
  int start = source;
  while (start > 0 && words_[static_cast<size_t>(start - 1)] == Word::kUnaligned) --start;
  if (may_jump && entered_ && start != position_ + 1) tokens_.push_back({kDelta, jump_class(position_, start)});
  entered_ = true;
  for (; start < source; ++start) tokens_.push_back({start, kEpsilon});
}

std::string_view JtrSequence::spell(JtrToken token, const AlignedPair& pair) {
  if (token.source == kDelta) return kMarkerNames[marker_index(token.target)];
  const auto append = [&](int side, const std::vector<std::string_view>& words) {
    if (side < 0) {
      token_ += kMarkerNames[marker_index(side)];
    } else {
      append_escaped(token_, words[static_cast<size_t>(side)]);
    }
  };
  token_.clear();
  append(token.source, pair.source);
  token_ += '|';
  append(token.target, pair.target);
  return token_;
}

}  // namespace jtr
