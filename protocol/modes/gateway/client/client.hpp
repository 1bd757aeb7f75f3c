#pragma once

#include "protocol/group/group_info.hpp"
#include "protocol/modes/gateway/client/number_recovery.hpp"
#include "protocol/modes/gateway/report.hpp"

namespace gcs::protocol::gateway {

/// The client's side, which the paper calls the mobile node. It joins groups, moves between
/// gateways and leaves, and hands each record from its gateway to the part that it is for. Requests
/// throw Refusal.
class Client {
public:
    Client(ClientState& state, ClientView& view, OwnMessages& own, NumberRecovery& numbers)
        : state_(state), view_(view), own_(own), numbers_(numbers) {}

    GroupId join(const std::string& name, std::optional<std::string_view> gateway);
    void leave(const GroupId& group);
    void move(std::string_view gateway);
    void retrieve(const GroupId& group, std::optional<bool> follows_moves);
    void approve(const GroupId& group, const NodeId& node);
    /// Attaches to every group again, for a gateway that may have lost messages from us or for us.
    /// Our marks show it which.
    void attach_again();
    Attachment attachment(const GroupId& group) const;

    /// Takes a record. Ignores one that is not for a client, or not from this client's gateway.
    void receive(const StreamId& from, const Record& record);
    void hear(Watch::Alarm::Kind alarm);
    /// Reacts to changes of the settings and of our own profile. Returns whether it has done
    /// anything.
    bool settle();
    void expire();
    Deadline deadline() const {
        return state_.memberships.first_deadline(&ClientMembership::expires);
    }

private:
    Profile choose(std::optional<std::string_view> typed) const;
    void move_to(const NodeId& gateway);
    /// Sends an attach with the intent that the membership's state calls for. `news` may hold
    /// further fields to send with it.
    void attach(const GroupId& group, Attach news = {});
    void send_attach(const GroupId& group, Attach attach);
    void deny_membership(const StreamId& from, const Record& record);
    bool is_for_us(const GroupId& group, Incarnation hop);
    void finish_leave(const GroupId& group, MessageNumber last);
    void end(const GroupId& group);
    void give_up(const GroupId& group, std::optional<std::string> reason);
    void take(const GroupId& group, const Dismissal& dismissal);
    void take(const GroupId& group, const Briefing& briefing);
    void take(const GroupId& group, const Copy& copy);
    void take(const GroupId& group, const MessageSkip& skip);
    void take(const GroupId& group, const Clash& clash);
    void take(const GroupId& group, const Application& application) {
        view_.take(group, application);
    }
    void take(const GroupId& group, const Want& want) { own_.take(group, want); }

    ClientState& state_;
    ClientView& view_;
    OwnMessages& own_;
    NumberRecovery& numbers_;
};

} // namespace gcs::protocol::gateway
