#pragma once

#include "sim/money/costs.hpp"

namespace gcs::sim {

/// One line of the comparison with Kemme and Seeger's section 7. Formulas take the group's size.
struct CostCase {
    std::string_view what;
    std::function<double(const Trial&)> measure;
    std::string_view paper;
    /// Nothing if the paper has no figure.
    std::function<double(double)> paper_formula;
    std::string_view target;
    std::function<double(double)> target_formula;
    /// Larger groups are not tried.
    std::size_t most_members = std::numeric_limits<std::size_t>::max();
};

const std::vector<CostCase>& cost_cases();
const std::vector<CostCase>& strict_cost_cases();
/// Everyday lines, for when no others are given.
const std::vector<std::string>& sample_texts();

/// Prints how many bits a character the texts take when each is compressed alone.
void print_compression(const std::vector<std::string>& texts);
/// Measures every case with delivery reports and without, and prints Markdown.
void print_cost_table(const std::vector<CostCase>& cases, const std::vector<std::size_t>& sizes,
                      const std::vector<std::string>& texts);

} // namespace gcs::sim
