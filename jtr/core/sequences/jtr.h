// The JTR sequence of a pair or phrase pair. The twin of `jtr/sequences/jtr.py`.
#pragma once

#include <array>
#include <string>
#include <vector>

#include "corpus/aligned_corpus.h"

namespace jtr {

// In the order of `Marker` in Python.
enum JtrMarker : int { kEpsilon = -1, kSigma = -2, kDelta = -3, kStepBack = -4, kJumpForward = -5, kJumpBack = -6 };
inline constexpr std::array<std::string_view, 6> kMarkerNames = {"<eps>",       "<sigma>",        "<delta>",
                                                                 "<step-back>", "<jump-forward>", "<jump-back>"};

inline size_t marker_index(int marker) { return static_cast<size_t>(-1 - marker); }

// Each side is a word's position or a marker.
struct JtrToken {
  int source;
  int target;
};

// The class of a step that is not monotone.
inline JtrMarker jump_class(int from, int to) {
  return to == from - 1 ? kStepBack : to > from ? kJumpForward : kJumpBack;
}

class JtrSequence {
 public:
  // A phrase gets no jump to its first source word, and none to the end of the sentence.
  enum class Scope { kSentence, kPhrase };

  void make(size_t source_size, size_t target_size, std::span<const Link> links, Scope scope);

  const std::vector<JtrToken>& tokens() const { return tokens_; }
  // Valid until the next call.
  std::string_view spell(JtrToken token, const AlignedPair& pair);

 private:
  enum class Word : uint8_t { kUnaligned, kWaiting, kGenerated };

  void approach(int source, bool may_jump);

  std::vector<JtrToken> tokens_;
  std::vector<uint32_t> by_target_;
  std::vector<Word> words_;
  int position_ = -1;
  bool entered_ = false;
  std::string token_;
};

}  // namespace jtr
