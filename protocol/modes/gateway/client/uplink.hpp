#pragma once

#include "protocol/modes/gateway/records.hpp"
#include "protocol/modes/gateway/watch.hpp"

namespace gcs::protocol::gateway {

/// A client's one channel: which gateway it goes to, and which is next if that gateway falls
/// silent.
class Uplink {
public:
    Uplink(Transport& transport, Watch& watch)
        : context_(transport.context), peers_(transport.peers),
          contact_outbox_(transport.contact_outbox), watch_(watch), transport_(transport) {}

    /// The gateways that this node may use. A gateway uses only itself.
    std::vector<Profile> choices() const;
    /// Finds one of the choices() by name or number.
    std::optional<Profile> find(std::string_view typed) const;
    /// The gateway in use. Nothing while this node is in no gateway group.
    std::optional<NodeId> gateway() const {
        return state().is_open ? std::optional(state().gateway) : std::nullopt;
    }
    /// The gateway that is in use or was used last, or else the first choice. Nothing if there is
    /// no choice.
    std::optional<Profile> usual() const;
    /// Whether the settings have ceased to allow the gateway in use.
    bool is_gateway_unlisted() const;

    void open(const NodeId& gateway);
    void close();
    /// Sends the gateway our key, again if need be: it cannot answer without the key.
    void greet();
    void note_welcome();
    /// The gateway to move to after that alarm, if any.
    std::optional<NodeId> next_after(Watch::Alarm::Kind alarm);

    void note_restore();
    /// Whether we have been restored, or have another profile than the gateway knows.
    bool is_stale() const;
    /// Returns an attach that tells the gateway of our restore or new profile, and counts both as
    /// told.
    Attach refresh();

private:
    struct State {
        NodeId gateway;
        bool is_open = false;
        Profile told;
        /// How many gateways have failed to answer since one last did.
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
    /// One row at most.
    Table<unsigned, State> states_{context_.ledger, "client uplink"};
};

} // namespace gcs::protocol::gateway
