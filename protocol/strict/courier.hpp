#pragma once

#include "protocol/channel/outbound.hpp"
#include "protocol/group/group.hpp"
#include "protocol/strict/records.hpp"

namespace gcs::protocol::strict {

/// What strict groups need of the rest of the node.
class Host {
public:
    virtual ~Host() = default;

    virtual bool is_connected() const = 0;
    /// False while the budget holds ordinary messages.
    virtual bool pays_for_messages() const = 0;
    /// False if only IP could reach the peer, and its path has failed.
    virtual bool has_way_to(const NodeId& peer) const = 0;
    /// False where what we send is free.
    virtual bool needs_sms(const NodeId& peer) const = 0;
    /// Probes the peer, which has it declared down if it stays silent.
    virtual void inquire(const StreamId& id) = 0;
    virtual void withdraw_invitation(const GroupId& group, PhoneNumber invitee) = 0;
};

/// Sends the records of strict groups, and keeps the time for which their answers are awaited. The
/// channel repeats what is lost, so a time-out here means that a node has failed or forgotten.
class Courier {
public:
    Courier(Context& context, Outbound& outbound, Host& host);

    /// Nothing is sent to a node that the roster lacks or has removed.
    void send(const Group& group, const NodeId& to, const Record& record,
              Outbound::Kind kind = Outbound::Kind::membership);
    bool is_free(const NodeId& node) const;
    bool is_connected() const { return host_.is_connected(); }
    bool pays_for_messages() const { return host_.pays_for_messages(); }
    /// Makes the group's queued messages urgent.
    void hasten(const Group& group);
    void inquire(const Group& group, const NodeId& node);

    /// The numbers are stored.
    enum class Wait : std::uint8_t {
        missing_steps,
        decision,
        votes,
        submission,
        petition,
        move,
        more_messages,
        more_motions,
        target,
        end,
    };

    /// Each wait has to be followed or ended whenever its group is looked at. Returns 0, or if the
    /// time is up, how often it has been. It is `delays` times the delay at first, and doubles.
    unsigned follow(const Group& group, Wait wait, bool is_waiting, int delays);
    /// For a wait of a fixed length, which begins with the first call.
    bool has_passed(const GroupId& group, Wait wait, Duration span);
    void end(const GroupId& group, Wait wait) { waits_.erase({group, wait}); }
    void end_all(const GroupId& group);

    std::set<GroupId> groups_due() const;
    Deadline deadline() const { return waits_.first_deadline(&Timeout::until); }

private:
    struct Timeout {
        unsigned attempts = 0;
        Deadline until;

        static auto fields(auto& self) { return std::tie(self.attempts, self.until); }
    };

    bool is_sending(const Group& group) const;

    Context& context_;
    Outbound& outbound_;
    Host& host_;
    Table<std::pair<GroupId, Wait>, Timeout> waits_;
};

/// How a record with these steps is queued and paid for.
Outbound::Kind kind_of(const std::vector<Step>& steps);

} // namespace gcs::protocol::strict
