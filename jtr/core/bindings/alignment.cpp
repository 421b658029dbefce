// The word aligner.
#include <cmath>

#include "alignment/linking.h"
#include "alignment/training.h"
#include "bindings/arrays.h"
#include "errors.h"

namespace jtr::bindings {
namespace {

using alignment::Heuristic;
using alignment::kLevels;
using alignment::LinkCounts;
using alignment::Model;
using alignment::Moves;

// From two `jtr.alignment.word_forms.Side`.
alignment::Bitext bitext(const Model& model, nb::handle source, nb::handle target) {
  alignment::Bitext text;
  for (size_t index : {0U, 1U}) {
    const nb::handle given = index ? target : source;
    const auto& side =
        text.sides[index] = {ragged(given.attr("lines")), attribute<alignment::Prefixes, uint32_t>(given, "prefixes"),
                             ragged<uint8_t>(given.attr("spellings"))};
    check_ids(side.lines, std::min(side.prefixes.size(), side.spellings.size()));
    for (const auto& word : side.prefixes) {
      for (size_t level = 0; level < kLevels; ++level) {
        require(word[level] < model.levels[level].occurrences[index].size(), "a prefix is not in the model");
      }
    }
  }
  require(text.sides[1].lines.size() == text.size(), "the sides differ in length");
  return text;
}

void check_counts(std::span<const float> counts) {
  constexpr float kLargest = 1e12F;
  if (!std::ranges::all_of(counts, [](float count) { return count >= 0 && count < kLargest; })) fail_corrupt_model();
}

void set_links(Model& model, size_t index, Array<const uint32_t> prefixes, Array<const float> counts) {
  alignment::Level& level = model.levels.at(index);
  const auto pairs = items_of<const std::array<uint32_t, 2>>(prefixes);
  const auto weights = items_of<const std::array<float, 2>>(counts);
  if (pairs.size() != weights.size()) fail_corrupt_model();
  check_counts(items_of<const float>(counts));
  level.links.reset(pairs.size());
  for (size_t row = 0; row < pairs.size(); ++row) {
    if (pairs[row][0] >= level.occurrences[0].size() || pairs[row][1] >= level.occurrences[1].size())
      fail_corrupt_model();
    level.links.add(LinkCounts::hash_of(pairs[row]), {pairs[row], weights[row]});
  }
  level.sum_links();
}

}  // namespace

void bind_alignment(nb::module_& module) {
  module.attr("MAX_ALIGNED_WORDS") = alignment::kMaxWords;

  nb::enum_<Heuristic>(module, "Heuristic")
      .value("forward", Heuristic::kForward)
      .value("reverse", Heuristic::kReverse)
      .value("intersection", Heuristic::kIntersection)
      .value("union", Heuristic::kUnion)
      .value("grow_diag", Heuristic::kGrowDiag)
      .value("grow_diag_final", Heuristic::kGrowDiagFinal)
      .value("grow_diag_final_and", Heuristic::kGrowDiagFinalAnd);

  module.def(
      "symmetrise",
      [](nb::handle forward, nb::handle reverse, Heuristic heuristic) {
        const auto one = ragged<Link, uint16_t>(forward), other = ragged<Link, uint16_t>(reverse);
        require(one.size() == other.size(), "the directions differ in length");
        Ragged<Link> joined;
        for (size_t row = 0; row < one.size(); ++row)
          joined.add_row(alignment::symmetrise(one[row], other[row], heuristic));
        return to_numpy<uint16_t>(std::move(joined));
      },
      "forward"_a, "reverse"_a, "heuristic"_a);

  nb::class_<Model>(module, "AlignmentModel")
      .def(
          "__init__",
          [](Model* self, const std::vector<std::vector<Array<const float>>>& occurrences) {
            std::array<std::array<std::vector<float>, 2>, kLevels> copies;
            for (size_t level = 0; level < kLevels; ++level) {
              for (size_t side : {0U, 1U}) {
                const auto counts = items_of<const float>(occurrences.at(side).at(level));
                check_counts(counts);
                copies[level][side].assign(counts.begin(), counts.end());
              }
            }
            new (self) Model(copies);
          },
          "occurrences"_a)
      .def(
          "train",
          [](Model& self, nb::handle source, nb::handle target, size_t listed, uint64_t seed, size_t threads) {
            const auto text = bitext(self, source, target);
            require(listed <= text.size(), "more entries are listed than there are pairs");
            run_released(threads, [&](Workers& workers) { alignment::train(self, text, listed, seed, workers); });
          },
          "source"_a, "target"_a, "listed"_a, "seed"_a, "threads"_a)
      .def(
          "link",
          [](const Model& self, nb::handle source, nb::handle target, std::optional<Heuristic> heuristic,
             size_t threads) {
            const auto text = bitext(self, source, target);
            auto found = run_released(
                threads, [&](Workers& workers) { return alignment::link(self, text, heuristic, workers); });
            return std::tuple(to_numpy<uint16_t>(std::move(found.links)), to_numpy<float>(std::move(found.posteriors)),
                              to_numpy<float>(std::move(found.scores)));
          },
          "source"_a, "target"_a, "heuristic"_a.none(), "threads"_a)
      .def(
          "links",
          [](const Model& self, size_t level) {
            std::vector<std::array<uint32_t, 2>> prefixes;
            std::vector<std::array<float, 2>> counts;
            self.levels.at(level).links.for_each([&](const LinkCounts::Entry& entry) {
              prefixes.push_back(entry.prefixes);
              counts.push_back(entry.counts);
            });
            return std::pair(to_numpy<uint32_t>(std::move(prefixes)), to_numpy<float>(std::move(counts)));
          },
          "level"_a)
      .def("set_links", &set_links, "level"_a, "prefixes"_a, "counts"_a)
      .def("learned", [](const Model& self) { return to_numpy<uint64_t>(self.learned); })
      .def(
          "set_learned",
          [](Model& self, Array<const uint64_t> fingerprints) {
            self.learned.assign(fingerprints.data(), fingerprints.data() + fingerprints.size());
            if (!std::ranges::is_sorted(self.learned)) fail_corrupt_model();
          },
          "fingerprints"_a)
      .def(
          "moves", [](const Model& self, size_t side) { return to_numpy<float>(self.moves.at(side).counts()); },
          "side"_a)
      .def(
          "set_moves",
          [](Model& self, size_t side, Array<const float> counts) {
            const auto rows = items_of<const Moves>(counts);
            if (rows.size() != alignment::MoveModel::kRows) fail_corrupt_model();
            check_counts(items_of<const float>(counts));
            self.moves.at(side).estimate({rows.begin(), rows.end()});
          },
          "side"_a, "counts"_a);

  module.def(
      "forward_backward",
      [](const std::vector<std::vector<float>>& emissions, const std::vector<Moves>& moves) {
        require(!emissions.empty() && moves.size() == emissions.size() + 1, "each word and the end need moves");
        alignment::Grid grid, posteriors;
        grid.reset(emissions.size(), emissions[0].size());
        for (size_t row = 0; row < grid.rows(); ++row) {
          require(emissions[row].size() == grid.columns(), "the rows differ in length");
          std::ranges::copy(emissions[row], grid[row]);
        }
        std::vector<Moves> counts;
        const double log_sum = alignment::Hmm().run(grid, moves, posteriors, &counts);
        std::vector<std::vector<float>> rows;
        for (size_t row = 0; row < grid.rows(); ++row)
          rows.emplace_back(posteriors[row], posteriors[row] + grid.columns());
        return std::tuple(log_sum, rows, counts);
      },
      "emissions"_a, "moves"_a);
}

}  // namespace jtr::bindings
