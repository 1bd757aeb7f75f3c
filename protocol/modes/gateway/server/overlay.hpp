#pragma once

#include "protocol/modes/gateway/server/replicas.hpp"

namespace gcs::protocol::gateway {

/// Messages between gateways: one copy to each that has members, and repair for what is missing.
class Overlay {
public:
    Overlay(Context& context, Federation& federation, const Replicas& replicas, Log& log)
        : context_(context), federation_(federation), replicas_(replicas), log_(log) {}

    /// Logs a message that a client has handed us, and relays it to the gateways with members.
    /// Returns false if its number is taken.
    bool enter(const AuthorKey& key, const PackedMessage& message, JoinsKnown joins);
    /// Sends the gateway our messages beyond `positions`: `all` of them, or just those that were
    /// handed in here.
    void catch_up(const GroupId& group, const GatewayId& to, const Positions& positions, bool all);
    /// Sends the gateway the messages that were handed in here since that turn of the log.
    void send_since(const GroupId& group, const GatewayId& to, std::uint64_t turn);
    /// Relays messages that were handed in here while the gateway was silent, although it has the
    /// author's numbers up to `position`. A restored author may have used them on both sides.
    void expose_clashes(const AuthorKey& key, const GatewayId& with, MessageNumber position);
    void answer(const GroupId& group, const GatewayId& from, const Want& want);

    /// Notes the author's first missing message that a client of ours waits for, or that there is
    /// none.
    void set_lack(const AuthorKey& key, std::optional<MessageNumber> first);
    bool is_lacking(const AuthorKey& key) const { return lacks_.contains(key); }
    void forget_lacks(const GroupId& group) {
        lacks_.erase_between(AuthorKey::first_of(group), AuthorKey::last_of(group));
    }

    /// Asks for the missing messages that are due, or gives them up. Returns the requests in either
    /// case.
    std::vector<std::pair<GroupId, Want>> expire();
    Deadline deadline() const { return lacks_.first_deadline(&Lack::next); }

private:
    struct Lack {
        MessageNumber first = 0;
        Time since;
        Time next;
        unsigned rounds = 0;
        /// The author's highest number at `since`. Later messages get a wait of their own.
        std::optional<MessageNumber> highest;

        auto fields() { return std::tie(first, since, next, rounds, highest); }
    };

    bool is_past_hope(const AuthorKey& key, const Lack& lack) const;
    Want ask(const AuthorKey& key);

    Context& context_;
    Federation& federation_;
    const Replicas& replicas_;
    Log& log_;
    Table<AuthorKey, Lack> lacks_{context_.ledger, "gateway lacks"};
};

} // namespace gcs::protocol::gateway
