#include "common/number_list.hpp"

#include "common/unicode.hpp"

namespace gcs {

std::vector<std::string> split_numbers(std::string_view typed) {
    std::vector<std::string> numbers(1);
    for (; !typed.empty(); typed.remove_prefix(1)) {
        const bool is_separator = typed.starts_with(',') || typed.starts_with('\n');
        const bool is_start =
            typed.starts_with("(+") || (typed.starts_with('+') && numbers.back() != "(");
        if (is_separator || is_start) {
            numbers.emplace_back();
        }
        if (!is_separator) {
            numbers.back() += typed.front();
        }
    }
    for (std::string& number : numbers) {
        number = tidy(number);
    }
    std::erase(numbers, "");
    return numbers;
}

} // namespace gcs
