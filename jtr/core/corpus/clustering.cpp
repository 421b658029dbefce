#include "corpus/clustering.h"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace jtr {
namespace {

struct Neighbour {
  uint32_t id;  // a word or a class
  int64_t count;
};

// For each word, the words that follow it (or precede it). The id `boundary` is the sentence edge.
Ragged<Neighbour> count_neighbours(RaggedView<WordId> text, WordId boundary, bool following) {
  std::vector<uint64_t> bigrams;
  bigrams.reserve(text.values.size() + text.size());
  for (size_t line = 0; line < text.size(); ++line) {
    const auto words = text[line];
    for (size_t i = 0; i <= words.size(); ++i) {
      const uint64_t left = i ? words[i - 1] : boundary;
      const uint64_t right = i < words.size() ? words[i] : boundary;
      bigrams.push_back(following ? left << 32 | right : right << 32 | left);
    }
  }
  std::ranges::sort(bigrams);
  Ragged<Neighbour> neighbours;
  size_t next = 0;
  for (uint64_t word = 0; word <= boundary; ++word) {
    while (next < bigrams.size() && bigrams[next] >> 32 == word) {
      const size_t first = next;
      while (next < bigrams.size() && bigrams[next] == bigrams[first]) ++next;
      neighbours.values.push_back({static_cast<uint32_t>(bigrams[first]), static_cast<int64_t>(next - first)});
    }
    neighbours.end_row();
  }
  return neighbours;
}

class Exchange {
 public:
  Exchange(RaggedView<WordId> text, size_t words, size_t classes)
      : classes_(classes),
        width_(classes + 1),  // the sentence boundary has the last class to itself
        following_(count_neighbours(text, static_cast<WordId>(words), true)),
        preceding_(count_neighbours(text, static_cast<WordId>(words), false)),
        frequency_(words + 1),
        class_of_(words + 1, static_cast<uint32_t>(classes)),
        by_frequency_(words),
        pairs_(width_ * width_),
        transposed_(width_ * width_),
        totals_(width_),
        members_(width_),
        tally_(width_),
        gains_(classes) {
    for (size_t n = 1; n < n_log_n_.size(); ++n) n_log_n_[n] = static_cast<double>(n) * std::log(n);
    for (size_t word = 0; word <= words; ++word) {
      for (const Neighbour& next : following_.view()[word]) frequency_[word] += next.count;
    }
    std::iota(by_frequency_.begin(), by_frequency_.end(), 0);
    std::ranges::stable_sort(by_frequency_, std::greater{}, [&](WordId word) { return frequency_[word]; });
    for (size_t rank = 0; rank < words; ++rank) class_of_[by_frequency_[rank]] = static_cast<uint32_t>(rank % classes);
    for (size_t word = 0; word <= words; ++word) {
      totals_[class_of_[word]] += frequency_[word];
      ++members_[class_of_[word]];
      for (const Neighbour& next : following_.view()[word]) add_pairs(class_of_[word], class_of_[next.id], next.count);
    }
  }

  // Moves each word to its best class, and returns how many moved.
  size_t pass(const Workers& workers) {
    size_t moved = 0;
    for (WordId word : by_frequency_) {
      workers.stop_if_cancelled();
      const uint32_t current = class_of_[word];
      if (members_[current] == 1) continue;
      gather(following_.view()[word], word, after_);
      gather(preceding_.view()[word], word, before_);
      place(word, current, -1);
      class_of_[word] = best_class(word, current);
      place(word, class_of_[word], 1);
      moved += class_of_[word] != current;
    }
    return moved;
  }

  std::vector<uint32_t> classes() const { return {class_of_.begin(), class_of_.end() - 1}; }

 private:
  double n_log_n(int64_t n) const {
    const auto index = static_cast<size_t>(n);
    return index < n_log_n_.size() ? n_log_n_[index] : static_cast<double>(n) * std::log(n);
  }
  double growth(int64_t count, int64_t added) const { return n_log_n(count + added) - n_log_n(count); }

  void add_pairs(size_t left, size_t right, int64_t count) {
    pairs_[left * width_ + right] += count;
    transposed_[right * width_ + left] += count;
  }

  // Sums a word's neighbours by class. Bigrams of the word with itself move with it, so they stay apart.
  void gather(std::span<const Neighbour> neighbours, WordId word, std::vector<Neighbour>& by_class) {
    by_class.clear();
    repeats_ = 0;
    for (const Neighbour& other : neighbours) {
      if (other.id == word) {
        repeats_ = other.count;
        continue;
      }
      if (!tally_[class_of_[other.id]]) by_class.push_back({class_of_[other.id], 0});
      tally_[class_of_[other.id]] += other.count;
    }
    for (Neighbour& entry : by_class) std::swap(entry.count, tally_[entry.id]);
  }

  void place(WordId word, size_t in, int64_t sign) {
    for (const Neighbour& next : after_) add_pairs(in, next.id, sign * next.count);
    for (const Neighbour& last : before_) add_pairs(last.id, in, sign * last.count);
    add_pairs(in, in, sign * repeats_);
    totals_[in] += sign * frequency_[word];
    members_[in] += sign;
  }

  uint32_t best_class(WordId word, uint32_t current) {
    std::ranges::fill(gains_, 0.0);
    const auto add_side = [&](const std::vector<Neighbour>& side, const std::vector<int64_t>& counts) {
      for (const Neighbour& other : side) {
        const int64_t* row = &counts[other.id * width_];
        for (size_t c = 0; c < classes_; ++c) {
          if (c != other.id) gains_[c] += growth(row[c], other.count);
        }
        tally_[other.id] += other.count;  // both sides meet in the diagonal cell
      }
    };
    add_side(after_, transposed_);
    add_side(before_, pairs_);
    for (size_t c = 0; c < classes_; ++c) {
      gains_[c] += growth(pairs_[c * width_ + c], tally_[c] + repeats_) - 2 * growth(totals_[c], frequency_[word]);
    }
    std::ranges::fill(tally_, 0);
    const auto best = std::ranges::max_element(gains_);
    return *best > gains_[current] + 1e-9 ? static_cast<uint32_t>(best - gains_.begin()) : current;
  }

  size_t classes_, width_;
  Ragged<Neighbour> following_, preceding_;
  std::vector<int64_t> frequency_;
  std::vector<uint32_t> class_of_;
  std::vector<WordId> by_frequency_;
  std::vector<int64_t> pairs_, transposed_, totals_, members_, tally_;
  std::vector<double> gains_;
  std::vector<double> n_log_n_ = std::vector<double>(1 << 16);
  std::vector<Neighbour> after_, before_;
  int64_t repeats_ = 0;
};

}  // namespace

std::vector<uint32_t> cluster_words(RaggedView<WordId> text, size_t vocabulary_size, size_t classes, size_t max_passes,
                                    Workers& workers) {
  std::vector<uint32_t> result;
  workers.for_each(1, [&](size_t, size_t) {
    Exchange exchange(text, vocabulary_size, std::max<size_t>(1, std::min(classes, vocabulary_size)));
    for (size_t pass = 0; pass < max_passes && exchange.pass(workers) > vocabulary_size / 200; ++pass) {
    }
    result = exchange.classes();
  });
  return result;
}

}  // namespace jtr
