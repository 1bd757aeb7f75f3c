#include "cli/chat/transcript.hpp"

#include "cli/display/display.hpp"
#include "common/unicode.hpp"

#include <algorithm>

namespace gcs::cli::chat {
namespace {

constexpr const char* message_margin = "      | ";
constexpr const char* plain_margin = "        ";

Paragraph indented(Row spans) {
    if (!spans.empty()) {
        spans.insert(spans.begin(), {plain_margin});
    }
    return {std::move(spans), plain_margin};
}

} // namespace

void Transcript::say(std::time_t time, Row message) {
    add_timed(time, std::move(message), message_margin);
}

void Transcript::notice(std::time_t time, const Cell& what) {
    add_timed(time, {{"* " + what.text, what.style}}, plain_margin);
}

EntryId Transcript::remark(Row spans) {
    return console_.add(indented(std::move(spans)));
}

bool Transcript::amend_remark(EntryId id, Row spans) {
    return console_.amend(id, indented(std::move(spans)));
}

void Transcript::add_timed(std::time_t time, Row spans, std::string margin) {
    if (const std::string day = local_time(time, "%A, %Y-%m-%d"); day != day_) {
        day_ = day;
        console_.add({{{day, Style::faint}}});
    }
    spans.insert(spans.begin(), {{local_time(time, "%H:%M"), Style::faint}, {" "}});
    console_.add({std::move(spans), std::move(margin)});
}

} // namespace gcs::cli::chat
