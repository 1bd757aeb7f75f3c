#pragma once

// The little languages of scenarios and of the carrier's orders. Faults throw
// std::invalid_argument.

#include "common/spelling.hpp"
#include "common/text.hpp"
#include "common/time.hpp"

#include <functional>
#include <map>
#include <vector>

namespace gcs::sim {

/// Reads the words of a line one by one.
class Words {
public:
    explicit Words(std::string_view line) : rest_(trim(line)) {}

    bool empty() const { return rest_.empty(); }
    std::string rest() { return std::string(std::exchange(rest_, {})); }

    std::string next() {
        if (empty()) {
            throw std::invalid_argument("the line ends too early");
        }
        const std::string_view word = rest_.substr(0, rest_.find_first_of(" \t"));
        rest_ = trim(rest_.substr(word.size()));
        return std::string(word);
    }

    /// Takes the words that are left, if any.
    std::vector<std::string> remaining() {
        std::vector<std::string> words;
        while (!empty()) {
            words.push_back(next());
        }
        return words;
    }

    bool skip(std::string_view word) {
        Words after = *this;
        const bool there = !empty() && after.next() == word;
        *this = there ? after : *this;
        return there;
    }

    void read(Duration& value) { value = checked(parse_duration(next())); }
    template <class Value>
    void read(std::optional<Value>& value) {
        read(value.emplace());
    }

    void read(bool& value) {
        value = skip("on");
        if (!value && !skip("off")) {
            throw std::invalid_argument("expected 'on' or 'off'");
        }
    }

    template <class Number>
    void read(Number& value) {
        const std::string word = next();
        const auto number = parse_number<Number>(word);
        if (!number) {
            throw std::invalid_argument(fmt::format("'{}' is not a number", word));
        }
        value = *number;
    }

    template <class Value>
    Value take() {
        Value value{};
        read(value);
        return value;
    }

private:
    std::string_view rest_;
};

using Verbs = std::map<std::string_view, std::function<void()>>;

inline void dispatch(const std::string& verb, Verbs verbs, Verbs more = {}) {
    verbs.merge(more);
    const auto found = verbs.find(verb);
    if (found == verbs.end()) {
        throw std::invalid_argument(fmt::format(
            "'{}' means nothing here; {}", verb,
            suggestion(verb, collect<std::string_view>(verbs, &Verbs::value_type::first))));
    }
    found->second();
}

} // namespace gcs::sim
