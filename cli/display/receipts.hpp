#pragma once

#include "cli/client/client.hpp"
#include "cli/terminal/terminal.hpp"

#include <map>
#include <set>

namespace gcs::cli {

/// How far one message has come to each of its recipients.
class Receipts {
public:
    static constexpr std::size_t usual_names = 6;

    /// Takes a `delivery` event.
    void note(const Json& delivery);
    /// Takes from a result of `message.status` what no event has told.
    void fill_in(const Json& status);

    /// Whether the message has its place in a strict group's order, which is the outcome there.
    /// Nothing for other groups.
    std::optional<bool> is_ordered() const { return is_ordered_; }
    bool is_empty() const { return recipients_.empty(); }
    bool has_everybody() const;
    /// How many recipients have the message, or have been given up on.
    std::size_t count_settled() const;
    /// Whether every recipient but the `excused` members has the message or has been given up on,
    /// and a strict group has ordered it.
    bool is_settled(const std::set<std::string>& excused = {}) const;

    /// The state of all recipients, as in "confirmed by ben; sent to cara, dora". A list of more
    /// than `most_names` ends as in "and 3 more".
    Row summary(std::size_t most_names = usual_names) const;

private:
    struct Recipient {
        std::string name;
        std::string state;
        std::string reason;

        bool has_it() const { return state == "delivered" || state == "confirmed"; }
        bool is_settled() const { return has_it() || state == "failed" || state == "unknown"; }
    };

    /// Keyed by member id, since a number can change. A plain SMS has only its number.
    std::map<std::string, Recipient> recipients_;
    std::optional<bool> is_ordered_;
};

} // namespace gcs::cli
