#include "tuning/kernels.h"

#include <algorithm>
#include <bit>
#include <limits>
#include <numeric>
#include <tuple>

namespace jtr {
namespace {

constexpr double kInfinity = std::numeric_limits<double>::infinity();
// Closer thresholds count as one, since 32-bit weights cannot land between them.
constexpr double kNarrowestInterval = 1e-5;

constexpr double kSoftness = 0.005;   // of the length ratio
constexpr double kLeastShare = 1e-7;  // a hypothesis with less is left out of an expectation

// Four running sums let the compiler use vector instructions without changing the result.
float dot(const Pool& pool, size_t hypothesis, std::span<const float> weights) {
  const float* row = pool.values.data() + hypothesis * weights.size();
  std::array<float, 4> sums{};
  size_t at = 0;
  for (; at + 4 <= weights.size(); at += 4) {
    for (size_t lane = 0; lane < 4; ++lane) sums[lane] += row[at + lane] * weights[at + lane];
  }
  for (; at < weights.size(); ++at) sums[0] += row[at] * weights[at];
  return (sums[0] + sums[1]) + (sums[2] + sums[3]);
}

double score(const Pool& pool, size_t hypothesis, std::span<const float> weights) {
  return double{dot(pool, hypothesis, weights)} + pool.offsets[hypothesis];
}

struct Line {
  double slope, intercept;
  size_t hypothesis;
  double from;  // where it becomes the highest
};

// Leaves the lines that are the highest somewhere, from left to right.
void keep_upper_envelope(std::vector<Line>& lines) {
  // As points (slope, intercept), the envelope is the upper hull. Most points lie under the two
  // chords from the top point to the ends, and go before the sort.
  const Line left = std::ranges::min(lines, {}, &Line::slope), right = std::ranges::max(lines, {}, &Line::slope);
  const Line top = std::ranges::max(lines, {}, &Line::intercept);
  std::erase_if(lines, [&](const Line& line) {
    const Line& end = line.slope < top.slope ? left : right;
    return (line.intercept - top.intercept) * std::abs(end.slope - top.slope) <
           (end.intercept - top.intercept) * std::abs(line.slope - top.slope) - 1e-9;
  });
  std::ranges::sort(lines, {},
                    [](const Line& line) { return std::tuple(line.slope, -line.intercept, line.hypothesis); });
  size_t kept = 0;
  for (Line line : lines) {
    if (kept && lines[kept - 1].slope == line.slope) continue;
    for (line.from = -kInfinity; kept; --kept) {
      const Line& last = lines[kept - 1];
      line.from = (last.intercept - line.intercept) / (line.slope - last.slope);
      if (line.from > last.from) break;
    }
    lines[kept++] = line;
  }
  lines.resize(kept);
}

// The softmax of each sentence's scores.
std::vector<double> shares_of(const Pool& pool, std::span<const float> weights, double sharpness) {
  std::vector<double> shares(pool.offsets.size());
  for (size_t sentence = 0; sentence + 1 < pool.sentences.size(); ++sentence) {
    const auto [begin, end] = pool.range(sentence);
    const std::span list = std::span(shares).subspan(begin, end - begin);
    for (size_t index = begin; index < end; ++index) shares[index] = sharpness * score(pool, index, weights);
    const double best = std::ranges::max(list);
    double total = 0;
    for (double& share : list) total += share = std::exp(share - best);
    for (double& share : list) share = share < kLeastShare ? 0 : share / total;
  }
  return shares;
}

template <class Number, class Counts>
using Numbers = std::array<Number, sizeof(Counts) / sizeof(Number)>;

// The derivatives of the objective by each statistic.
template <class Counts>
Numbers<double, Counts> slopes_at(const Counts& counts) {
  const auto numbers = std::bit_cast<Numbers<double, Counts>>(counts);
  Numbers<double, Counts> slopes{};
  for (size_t at = 0; at < slopes.size(); ++at) {
    auto above = numbers, below = numbers;
    const double step = 1e-5 * numbers[at];
    above[at] += step, below[at] -= step;
    const double rise = std::bit_cast<Counts>(above).smooth_objective(kSoftness) -
                        std::bit_cast<Counts>(below).smooth_objective(kSoftness);
    slopes[at] = step > 0 ? rise / (2 * step) : 0;
  }
  return slopes;
}

}  // namespace

template <template <class> class Counts>
double Kernels<Counts>::objective(std::span<const float> weights) const {
  Counts<int64_t> total{};
  for (size_t sentence = 0; sentence + 1 < pool.sentences.size(); ++sentence) {
    auto [index, end] = pool.range(sentence);
    size_t best = index;
    for (double best_score = -kInfinity; index < end; ++index) {
      if (const double candidate = score(pool, index, weights); candidate > best_score)
        best = index, best_score = candidate;
    }
    total.add(statistics[best]);
  }
  return total.objective();
}

template <template <class> class Counts>
std::pair<double, double> Kernels<Counts>::line_search(std::span<const float> weights,
                                                       std::span<const float> direction) const {
  struct Change {
    double step;
    size_t from, to;
  };
  std::vector<Change> changes;
  std::vector<Line> lines;
  Counts<int64_t> total{};
  for (size_t sentence = 0; sentence + 1 < pool.sentences.size(); ++sentence) {
    lines.clear();
    for (auto [index, end] = pool.range(sentence); index < end; ++index) {
      lines.push_back({dot(pool, index, direction), score(pool, index, weights), index, 0});
    }
    keep_upper_envelope(lines);
    total.add(statistics[lines[0].hypothesis]);
    for (size_t at = 1; at < lines.size(); ++at)
      changes.push_back({lines[at].from, lines[at - 1].hypothesis, lines[at].hypothesis});
  }
  std::ranges::sort(changes, {}, &Change::step);

  double best_step = 0, best_objective = -1, from = -kInfinity;
  for (size_t at = 0; at <= changes.size(); ++at) {
    const double to = at < changes.size() ? changes[at].step : kInfinity;
    if (to - from > kNarrowestInterval) {
      const double step = from < 0 && 0 < to   ? 0
                          : from == -kInfinity ? to - 0.1
                          : to == kInfinity    ? from + 0.1
                                               : (from + to) / 2;
      const double reached = total.objective();
      if (reached > best_objective || (reached == best_objective && std::abs(step) < std::abs(best_step)))
        best_step = step, best_objective = reached;
    }
    if (at == changes.size()) break;
    total.add(statistics[changes[at].from], -1);
    total.add(statistics[changes[at].to]);
    from = to;
  }
  return {best_step, best_objective};
}

template <template <class> class Counts>
void Kernels<Counts>::mira_epoch(std::span<const int64_t> order, double max_step, double decay,
                                 std::span<float> weights, std::span<double> weight_sum, Background& background) const {
  struct Choice {
    size_t hypothesis = 0;
    double objective = -kInfinity, score = 0, gain = 0;
    void offer(const Choice& other) {
      if (other.objective > objective) *this = other;
    }
  };
  const size_t width = weights.size();
  for (int64_t sentence : order) {
    Choice hope, fear, best;
    for (auto [index, end] = pool.range(static_cast<size_t>(sentence)); index < end; ++index) {
      Background in_context = background;
      in_context.add(statistics[index]);
      const double model = score(pool, index, weights), gain = in_context.objective() * in_context.margin_scale();
      hope.offer({index, model + gain, model, gain});
      fear.offer({index, model - gain, model, gain});
      best.offer({index, model, model, gain});
    }
    const float *wanted = &pool.values[hope.hypothesis * width], *feared = &pool.values[fear.hypothesis * width];
    double norm = 0;
    for (size_t at = 0; at < width; ++at) norm += double{wanted[at] - feared[at]} * (wanted[at] - feared[at]);
    const double loss = (hope.gain - fear.gain) - (hope.score - fear.score);
    const auto step = static_cast<float>(loss > 0 && norm > 0 ? std::min(max_step, loss / norm) : 0);
    for (size_t at = 0; at < width; ++at) {
      weights[at] += step * (wanted[at] - feared[at]);
      weight_sum[at] += weights[at];
    }
    Background decayed{};
    decayed.add(background, decay);
    decayed.add(statistics[best.hypothesis]);
    background = decayed;
  }
}

template <template <class> class Counts>
std::pair<double, std::vector<double>> Kernels<Counts>::expected_objective(std::span<const float> weights,
                                                                           double sharpness) const {
  const std::vector<double> shares = shares_of(pool, weights, sharpness);
  Counts<double> expected{};
  for (size_t index = 0; index < shares.size(); ++index) {
    if (shares[index] > 0) expected.add(statistics[index], shares[index]);
  }
  const auto slopes = slopes_at(expected);
  std::vector<double> gradient(weights.size()), gains(shares.size());
  for (size_t sentence = 0; sentence + 1 < pool.sentences.size(); ++sentence) {
    const auto [begin, end] = pool.range(sentence);
    double mean = 0;
    for (size_t index = begin; index < end; ++index) {
      if (shares[index] == 0) continue;
      const auto row = std::bit_cast<Numbers<int32_t, Statistics>>(statistics[index]);
      gains[index] = std::inner_product(row.begin(), row.end(), slopes.begin(), 0.0);
      mean += shares[index] * gains[index];
    }
    for (size_t index = begin; index < end; ++index) {
      if (shares[index] == 0) continue;
      const double pull = sharpness * shares[index] * (gains[index] - mean);
      const float* values = &pool.values[index * weights.size()];
      for (size_t at = 0; at < weights.size(); ++at) gradient[at] += pull * values[at];
    }
  }
  return {expected.smooth_objective(kSoftness), gradient};
}

template struct Kernels<BleuCounts>;
template struct Kernels<ChrfCounts>;

}  // namespace jtr
