#include "sequences/conversion.h"

namespace jtr {

constexpr size_t kPairsBetweenPolls = 4096;

TokenText convert_corpus(const AlignedCorpus& corpus, const Vocabulary& source_words, const Vocabulary& target_words,
                         SequenceKind kind, std::span<const uint8_t> identical, const Workers& workers) {
  TokenText text;
  AlignedPair pair;
  OsmPlan plan;
  JtrSequence sequence;
  const auto add = [&](std::string_view token) { text.lines.values.push_back(text.vocabulary.add(token)); };
  const auto add_operations = [&](std::span<const WordId> source) {
    plan.make(pair);
    OsmCursor cursor;
    for (const PlannedOperation& operation : plan.operations()) {
      if (kind == SequenceKind::kTuples && operation.kind == Translating::kContinue) continue;
      if (kind == SequenceKind::kOperations && operation.source != kNone) {
        cursor.generate(operation.source, [&](Reordering reordering, size_t back) {
          add(spell_reordering(reordering, back, OsmSpelling::kNative));
        });
      }
      const bool copied = plan.copies_word(operation, pair) && identical[source[static_cast<size_t>(operation.source)]];
      add(copied ? spell_identical(OsmSpelling::kNative) : plan.spell(operation, pair, OsmSpelling::kNative));
    }
  };

  for (size_t line = 0; line < corpus.size(); ++line) {
    if (line % kPairsBetweenPolls == 0) workers.poll();
    spell_words(corpus.source[line], source_words, pair.source);
    spell_words(corpus.target[line], target_words, pair.target);
    pair.links.assign(corpus.links[line].begin(), corpus.links[line].end());
    if (kind == SequenceKind::kJtr) {
      sequence.make(pair.source.size(), pair.target.size(), pair.links, JtrSequence::Scope::kSentence);
      for (const JtrToken token : sequence.tokens()) add(sequence.spell(token, pair));
    } else {
      add_operations(corpus.source[line]);
    }
    text.lines.end_row();
  }
  return text;
}

Ragged<JtrToken> jtr_positions(const AlignedCorpus& corpus, const Workers& workers) {
  Ragged<JtrToken> tokens;
  JtrSequence sequence;
  for (size_t line = 0; line < corpus.size(); ++line) {
    if (line % kPairsBetweenPolls == 0) workers.poll();
    sequence.make(corpus.source[line].size(), corpus.target[line].size(), corpus.links[line],
                  JtrSequence::Scope::kSentence);
    tokens.add_row(sequence.tokens());
  }
  return tokens;
}

}  // namespace jtr
