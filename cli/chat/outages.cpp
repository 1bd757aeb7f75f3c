#include "cli/chat/outages.hpp"

#include "cli/display/display.hpp"
#include "cli/display/fields.hpp"

namespace gcs::cli::chat {

std::optional<Cell> Outages::note(const Json& event) {
    const std::string type = field(event, "type");
    const std::string state = field(event, "state");
    // A modem passes through "starting" at each start of the daemon, and at each try to revive it.
    if ((type != "connection" && type != "modem" && type != "budget") || state == "starting") {
        return std::nullopt;
    }
    const std::pair key(type, field(event, "modem"));
    if (state == "ready" || state == "available" || event.value("connected", false)) {
        return current_.erase(key) > 0 ? std::optional(Cell{describe(event), Style::green})
                                       : std::nullopt;
    }
    const std::string words = type == "connection" ? "no connection" : type + ' ' + state;
    if (std::exchange(current_[key], words) == words) {
        return std::nullopt;
    }
    if (type == "budget" && state != "low") {
        return Cell{describe(event) + "; messages wait until it is renewed in " +
                        field(event, "renews_in"),
                    Style::red};
    }
    return Cell{describe(event), state == "low" ? Style::yellow : Style::red};
}

std::vector<Cell> Outages::note_status(const Json& status) {
    std::vector<Json> events;
    events.push_back({{"type", "connection"}, {"connected", status.at("connected")}});
    for (const Json& modem : status.at("modems")) {
        events.push_back({{"type", "modem"},
                          {"modem", modem.at("name")},
                          {"state", modem.at("state")},
                          {"detail", field(modem, "detail")}});
        events.push_back({{"type", "budget"},
                          {"modem", modem.at("name")},
                          {"state", modem.at("budget")},
                          {"renews_in", field(modem, "renews_in")}});
    }
    std::vector<Cell> sentences;
    for (const Json& event : events) {
        if (const auto sentence = note(event)) {
            sentences.push_back(*sentence);
        }
    }
    return sentences;
}

std::optional<Cell> Outages::summary() const {
    if (current_.empty()) {
        return std::nullopt;
    }
    return Cell{current_.rbegin()->second, Style::red};
}

} // namespace gcs::cli::chat
