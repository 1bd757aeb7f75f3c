#pragma once

#include "protocol/modes/gateway/records.hpp"
#include "protocol/modes/gateway/watch.hpp"

namespace gcs::protocol::gateway {

/// A client's one channel: which gateway it goes to, and which is next if that falls silent.
class Uplink {
public:
    Uplink(Transport& transport, Watch& watch)
        : context_(transport.context), peers_(transport.peers),
          contact_outbox_(transport.contact_outbox), watch_(watch), transport_(transport) {}

    /// Those that it may use. A gateway uses itself.
    std::vector<Profile> choices() const;
    /// By name or number.
    std::optional<Profile> find(std::string_view typed) const;
    /// Nothing while it is in no group.
    std::optional<NodeId> gateway() const {
        return state().is_open ? std::optional(state().gateway) : std::nullopt;
    }
    /// The one that it uses or has used last, or else the first. Nothing if there is none.
    std::optional<Profile> usual() const;
    /// Whether it has lost its gateway from the settings.
    bool is_stranded() const;

    void open(const NodeId& gateway);
    void close();
    /// Sends our key again, in case that is why it does not answer.
    void greet();
    void note_welcome();
    /// Where to go after that alarm, if anywhere.
    std::optional<NodeId> next_after(Watch::Alarm::Kind alarm);

    void note_restore();
    /// Whether we have been restored, or have another profile than the gateway knows.
    bool is_stale() const;
    /// Returns what the gateway has to be told of that.
    Attach refresh();

private:
    struct State {
        NodeId gateway;
        bool is_open = false;
        Profile told;
        /// The gateways that have not answered, since one last did.
        unsigned failures = 0;
        bool was_restored = false;

        auto fields() { return std::tie(gateway, is_open, told, failures, was_restored); }
    };

    const State& state() const;

    Context& context_;
    Peers& peers_;
    ContactOutbox& contact_outbox_;
    Watch& watch_;
    Transport& transport_;
    /// It has one row at most.
    Table<unsigned, State> states_{context_.ledger, "client uplink"};
};

} // namespace gcs::protocol::gateway
