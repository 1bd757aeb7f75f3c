#include "cli/chat/own_messages.hpp"

#include "cli/display/fields.hpp"

#include <fmt/core.h>

#include <ranges>

namespace gcs::cli::chat {
namespace {

constexpr std::size_t messages_followed = 200;

Row about(const std::string& excerpt, Row spans) {
    spans.insert(spans.begin(), {excerpt + ": ", Style::faint});
    return spans;
}

} // namespace

Row OwnMessages::Message::spans(std::size_t most_names) const {
    Row row = receipts.summary(most_names);
    if (row.empty() && is_complete) {
        row = {{"sent to nobody", Style::faint}};
    }
    if (cost) {
        row.insert(row.begin(),
                   {fmt::format("{} SMS{}", *cost, row.empty() ? "" : "; "), Style::faint});
    }
    return row;
}

void OwnMessages::add(const Json& message, const std::optional<Json>& status) {
    Message& own = find_or_add(message.at("id"));
    own.excerpt = message.contains("text") ? excerpt(field(message, "text")) : "data";
    if (status) {
        own.receipts.fill_in(*status);
        own.is_complete = true;
    }
    own.line = transcript_.remark(own.spans());
    own.is_cost_told = own.cost.has_value();
    own.settled_told = own.receipts.count_settled();
}

void OwnMessages::note_cost(const Json& result) {
    Message& own = find_or_add(result.at("id"));
    own.cost = result.at("sms").get<std::int64_t>();
    refresh(own);
}

void OwnMessages::note_status(const Json& status) {
    if (Message* own = find(status.at("id"))) {
        own->receipts.fill_in(status);
        own->is_complete = true;
        refresh(*own);
    }
}

void OwnMessages::note_delivery(const Json& event) {
    if (Message* own = find(event.at("id"))) {
        own->receipts.note(event);
        refresh(*own);
    }
}

void OwnMessages::excuse(std::set<std::string> absent) {
    if (absent != absent_) {
        absent_ = std::move(absent);
        for (Message& own : messages_) {
            refresh(own);
        }
    }
}

std::vector<std::string> OwnMessages::take_unasked() {
    std::vector<std::string> ids;
    for (Message& own : messages_) {
        if (own.line && !own.is_complete && !std::exchange(own.is_asked_about, true)) {
            ids.push_back(own.id);
        }
    }
    return ids;
}

void OwnMessages::forget_questions() {
    for (Message& own : messages_) {
        own.is_asked_about = false;
    }
}

std::optional<Row> OwnMessages::last_in_full() const {
    for (const Message& own : std::views::reverse(messages_)) {
        if (own.line) {
            Row spans = about(own.excerpt, own.spans(std::numeric_limits<std::size_t>::max()));
            spans.push_back({"\nIts id is " + own.id + '.', Style::faint});
            return spans;
        }
    }
    return std::nullopt;
}

OwnMessages::Message* OwnMessages::find(const Json& id) {
    return find_in(messages_, id.get<std::string>(), &Message::id);
}

OwnMessages::Message& OwnMessages::find_or_add(const Json& id) {
    if (Message* known = find(id)) {
        return *known;
    }
    if (messages_.size() == messages_followed) {
        messages_.pop_front();
    }
    messages_.push_back({.id = id});
    return messages_.back();
}

void OwnMessages::refresh(Message& message) {
    if (!message.line) {
        return;
    }
    const std::size_t settled = message.receipts.count_settled();
    const bool has_outcome = message.is_complete && message.receipts.is_settled(absent_) &&
                             settled != message.settled_told;
    if (!transcript_.amend_remark(*message.line, message.spans())) {
        if (!has_outcome && message.is_cost_told == message.cost.has_value()) {
            return;
        }
        transcript_.remark(about(message.excerpt, message.spans()));
    }
    message.is_cost_told = message.cost.has_value();
    message.settled_told = settled;
}

} // namespace gcs::cli::chat
