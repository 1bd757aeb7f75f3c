#include "cli/display/receipts.hpp"

#include "cli/display/fields.hpp"
#include "cli/display/names.hpp"

#include <fmt/format.h>

#include <ranges>

namespace gcs::cli {
namespace {

struct Wording {
    const char* state;
    const char* words;
    Style style;
};

constexpr auto wordings = std::to_array<Wording>({{"confirmed", "confirmed by", Style::green},
                                                  {"delivered", "delivered to", Style::green},
                                                  {"sent", "sent to", Style::faint},
                                                  {"queued", "queued for", Style::faint},
                                                  {"unknown", "fate unknown for", Style::red},
                                                  {"failed", "failed for", Style::red}});

std::string key_of(const Json& recipient) {
    return recipient.contains("member") ? field(recipient.at("member"), "id")
                                        : field(recipient, "to");
}

std::string list_of(std::vector<std::string> names, std::size_t most) {
    std::ranges::sort(names);
    const std::size_t more = names.size() - std::min(names.size(), most);
    names.resize(names.size() - more);
    return fmt::format("{}{}", fmt::join(names, ", "),
                       more > 0 ? fmt::format(" and {} more", more) : "");
}

} // namespace

void Receipts::note(const Json& delivery) {
    recipients_[key_of(delivery)] = {delivery.contains("member") ? name_of(delivery.at("member"))
                                                                 : contact_at(delivery, "to"),
                                     field(delivery, "state"), field(delivery, "reason")};
}

void Receipts::fill_in(const Json& status) {
    if (status.contains("ordered")) {
        is_ordered_ = status.at("ordered").get<bool>();
    }
    for (const Json& recipient : status.at("recipients")) {
        // A member that has changed its number is listed under both numbers, and success wins.
        if (!recipients_.contains(key_of(recipient)) || recipient.at("state") == "confirmed" ||
            recipient.at("state") == "delivered") {
            note(recipient);
        }
    }
}

bool Receipts::has_everybody() const {
    return std::ranges::all_of(std::views::values(recipients_), &Recipient::has_it);
}

std::size_t Receipts::count_settled() const {
    return static_cast<std::size_t>(
        std::ranges::count_if(std::views::values(recipients_), &Recipient::is_settled));
}

bool Receipts::is_settled(const std::set<std::string>& excused) const {
    return is_ordered_.value_or(true) &&
           std::ranges::all_of(recipients_, [&excused](const auto& entry) {
               return entry.second.is_settled() || excused.contains(entry.first);
           });
}

Row Receipts::summary(std::size_t most_names) const {
    Row spans;
    if (is_ordered_) {
        spans.push_back(*is_ordered_ ? Cell{"ordered", Style::green}
                                     : Cell{"waits to be ordered", Style::faint});
    }
    for (const auto& [state, words, style] : wordings) {
        std::map<std::string, std::vector<std::string>> names_by_reason;
        for (const Recipient& recipient : std::views::values(recipients_)) {
            if (recipient.state == state) {
                names_by_reason[recipient.reason].push_back(recipient.name);
            }
        }
        for (const auto& [reason, names] : names_by_reason) {
            if (!spans.empty()) {
                spans.push_back({"; ", Style::faint});
            }
            spans.push_back({fmt::format("{} {}{}", words, list_of(names, most_names),
                                         reason.empty() ? "" : " (" + reason + ")"),
                             style});
        }
    }
    return spans;
}

} // namespace gcs::cli
