#pragma once

#include "cli/client/client.hpp"
#include "cli/terminal/terminal.hpp"

#include <map>

namespace gcs::cli::chat {

/// What keeps this node from sending: its connection, its modems and their budgets.
class Outages {
public:
    /// Takes any event, and returns a sentence if it begins, changes or ends an outage.
    std::optional<Cell> note(const Json& event);
    /// Like note(), for the outages in a result of `status`.
    std::vector<Cell> note_status(const Json& status);

    /// A few words on the gravest outage, if there is any.
    std::optional<Cell> summary() const;

private:
    /// The words for each outage, keyed by event type, which sorts the gravest last, and by modem.
    std::map<std::pair<std::string, std::string>, std::string> current_;
};

} // namespace gcs::cli::chat
