#pragma once

#include "common/result.hpp"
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

    static auto fields(auto& self) {
        return std::tie(self.issuer, self.token, self.group, self.group_name, self.join_kind,
                        self.heartbeat);
    }
};

} // namespace gcs::protocol
