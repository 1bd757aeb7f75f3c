#include "modem/transcript.hpp"

#include "common/text.hpp"
#include "modem/masking.hpp"

namespace gcs::modem {
namespace {

constexpr std::size_t longest_unfinished = 4096;
constexpr std::size_t longest_entry = 300;
constexpr std::string_view escape_key = "\x1B";

/// Takes the whole lines out of `text`. Ctrl-Z ends a PDU.
std::vector<std::string> take_lines(std::string& text) {
    constexpr std::string_view line_ends = "\r\n\x1A";
    std::vector<std::string> lines;
    std::string_view rest = text;
    for (auto end = rest.find_first_of(line_ends); end != std::string_view::npos;
         end = rest.find_first_of(line_ends)) {
        if (const std::string_view line = trim(rest.substr(0, end)); !line.empty()) {
            lines.emplace_back(line);
        }
        rest.remove_prefix(end + 1);
    }
    text.erase(0, text.size() - rest.size());
    return lines;
}

} // namespace

std::vector<std::string> Transcript::add_output(std::string_view bytes, Time now) {
    std::string text(bytes);
    std::vector<std::string> lines = take_lines(text);
    for (const std::string& line : lines) {
        command_ = line;
        is_within_text_ = is_within_text_ && line != escape_key;
        set_up_start_ = line == "ATE0" ? count_ : set_up_start_;
        add("> " + (line == escape_key ? "<escape>" : mask_line(line, {})), now);
    }
    return lines;
}

std::vector<std::string> Transcript::add_input(std::string_view bytes, Time now) {
    unfinished_input_ += bytes;
    std::vector<std::string> lines = take_lines(unfinished_input_);
    // The prompt for a PDU has no line end.
    if (trim(unfinished_input_) == ">" || unfinished_input_.size() > longest_unfinished) {
        lines.emplace_back(trim(std::exchange(unfinished_input_, {})));
    }
    for (const std::string& line : lines) {
        add("< " + (is_within_text_ ? fmt::format("<{} characters>", line.size())
                                    : mask_line(line, command_)),
            now);
        if (is_within_text_ || line.starts_with("+CUSD")) {
            is_within_text_ = is_within_text_ != (std::ranges::count(line, '"') % 2 == 1);
        }
        // What follows the result is no part of the answer.
        command_ = line == "OK" ? "" : command_;
    }
    return lines;
}

void Transcript::add_remark(const std::string& sentence, Time now) {
    add("* " + mask_numbers(sentence), now);
}

void Transcript::add(std::string text, Time now) {
    if (text.size() > longest_entry) {
        text = fmt::format("{} <a line of {} characters>", text.front(), text.size());
    }
    entries_.push_back({count_++, now, std::move(text)});
    if (entries_.size() > most_lines) {
        entries_.erase(std::ranges::find_if(entries_, [this](const Entry& entry) {
            return entry.number < set_up_start_ || entry.number >= set_up_start_ + lines_of_set_up;
        }));
    }
}

std::vector<std::string> Transcript::lines() const {
    std::vector<std::string> lines;
    std::size_t next = 0;
    for (const Entry& entry : entries_) {
        if (entry.number != next) {
            lines.push_back(fmt::format("{:9} * {} lines are left out", "", entry.number - next));
        }
        next = entry.number + 1;
        const std::chrono::duration<double> since = entry.time - entries_.front().time;
        lines.push_back(fmt::format("{:9.3f} {}", since.count(), entry.text));
    }
    return lines;
}

} // namespace gcs::modem
