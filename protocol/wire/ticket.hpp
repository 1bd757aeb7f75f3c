#pragma once

#include "protocol/wire/contact.hpp"

namespace gcs::protocol {

/// An invitation that travels by hand.
struct Ticket {
    Profile issuer;
    Token token;
    GroupId group;
    std::string group_name;
    std::optional<JoinKind> join_kind;
    std::optional<Duration> heartbeat;

    std::string text() const;
    /// Passes over white space, as a ticket may come wrapped from a mail.
    static Result<Ticket> parse(std::string_view pasted);

    auto fields() { return std::tie(issuer, token, group, group_name, join_kind, heartbeat); }
};

} // namespace gcs::protocol
