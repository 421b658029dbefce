#include "decoder/bigram_gains.h"

#include <algorithm>
#include <bit>
#include <cmath>

namespace jtr {
namespace {

constexpr float kShareOfCorrections = 0.1F;
constexpr int kUnseenFollowers = 5;  // added to a word's count, so that one occurrence is not taken for a rule
constexpr float kLeastLog10Probability = -10;  // an imported model may give an unknown word -99

}  // namespace

void BigramGains::count(std::span<const std::string_view> sentence, int times) {
  if (!model_) return;
  uint32_t previous = kStart;
  NgramState state = model_->start();
  for (const std::string_view word : sentence) {
    const WordId id = model_->id(word);
    float log10_probability = 0;
    if (model_->trie().match(state, id, log10_probability) == 1 + id) {  // the model has the word alone
      Bigram& bigram = bigrams_[key_of(previous, hash_of(word))];
      bigram.probability = std::pow(10.0F, std::max(log10_probability, kLeastLog10Probability));
      if (!(bigram.count += times)) bigrams_.erase(key_of(previous, hash_of(word)));
    }
    if (!(histories_[previous] += times)) histories_.erase(previous);
    previous = hash_of(word);
    state = model_->trie().state_after(1 + id);
  }
}

void BigramGains::update() {
  std::vector<Gain> found;
  for (const auto& [key, bigram] : bigrams_) {
    const int followers = histories_.at(static_cast<uint32_t>(key >> 32)) + kUnseenFollowers;
    const float probability = kShareOfCorrections * static_cast<float>(bigram.count) / static_cast<float>(followers);
    if (probability > bigram.probability) found.push_back({key, std::log(probability / bigram.probability)});
  }
  gains_.assign(std::bit_ceil(2 * found.size() + 1), {});
  may_gain_.reset();
  for (const Gain& each : found) {
    gains_[place_of(each.key)] = each;
    may_gain_.set(bit_of(each.key));
  }
}

}  // namespace jtr
