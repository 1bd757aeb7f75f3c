#pragma once

#include "protocol/gateway/courier.hpp"
#include "protocol/gateway/log.hpp"
#include "protocol/gateway/report.hpp"
#include "protocol/gateway/stay.hpp"
#include "protocol/gateway/uplink.hpp"
#include "protocol/multicast/held_messages.hpp"
#include "protocol/multicast/multicast.hpp"

namespace gcs::protocol::gateway {

/// The paper's mobile node. Requests throw Refusal.
class Client {
public:
    Client(Context& context, Peers& peers, Channels& channels, Courier& courier, Watch& watch,
           Uplink& uplink);

    GroupId join(const std::string& name, std::optional<std::string_view> gateway);
    void leave(const GroupId& group);
    void move(std::string_view gateway);
    void retrieve(const GroupId& group, bool follows_moves);
    /// The gateway may have lost messages, ours or for us. Our marks show it which.
    void attach_again();

    /// Those who ask to join, as far as the gateway has told us.
    std::vector<Profile> applicants(const GroupId& group) const;
    void forget_applicant(const GroupId& group, const NodeId& node);
    void approve(const GroupId& group, const NodeId& node);

    // In client_messages.cpp.
    MessageId send(const GroupId& group, const Content& content, Urgency urgency,
                   Forwarding forwarding);
    MessageId send_direct(const GroupId& group, const Content& content, Urgency urgency);
    /// Of the records that those two would send.
    std::size_t size_of(const GroupId& group, const Content& content) const;
    std::vector<NodeId> direct_recipients(const GroupId& group) const;
    /// Those that have not begun to leave for anybody.
    std::set<MessageId> unsent() const;
    /// Withdraws those of the messages that are unsent(), and returns them.
    std::set<MessageId> cancel(const std::set<MessageId>& messages);
    /// After a restore: what is written waits until the gateway has said which numbers are free.
    void hold_messages(bool has_just_started);
    std::vector<Waiting> held() const;
    void forget_older_than(Time time);
    std::optional<Time> oldest_kept() const { return said_.oldest(); }

    /// Returns false if it has to wait for the news of its author.
    bool receive(const StreamId& from, const Direct& direct);

    /// Passes over a record that is not for a client, or not from its gateway.
    void receive(const StreamId& from, const Record& record);
    void hear(Watch::Alarm::Kind alarm);
    /// Follows the settings and our own profile. Returns whether it has done anything.
    bool settle();
    void expire();
    Deadline deadline() const { return stays_.first_deadline(&Stay::expires); }

    const Stays& stays() const { return stays_; }
    Attachment attachment(const GroupId& group) const;
    /// The group of ours whose direct stream that is, or else the same id.
    GroupId owner_of(const GroupId& stream) const {
        return stays_.contains(group_of(stream)) ? group_of(stream) : stream;
    }

    // In client_view.cpp.
    std::vector<MemberInfo> members(const GroupId& group) const;
    std::vector<Member> live_members(const GroupId& group) const;
    /// Whether that node is a member of the stream's group with us, or has only just left.
    bool knows(const StreamId& stream) const;

private:
    Profile choose(std::optional<std::string_view> typed) const;
    std::vector<GroupId> active() const { return stays_.keys_where(std::mem_fn(&Stay::is_active)); }
    StreamId stream_of(const GroupId& group) const { return {uplink_.gateway().value(), group}; }
    ShortId self() const { return short_id(context_.id()); }
    void move_to(const NodeId& gateway);
    /// With the intent that the stay calls for. `news` may hold what there is to say beside it.
    void attach(const GroupId& group, Attach news = {});
    void send_attach(const GroupId& group, Attach attach);
    void disown(const StreamId& from, const Record& record);
    bool is_for_us(const GroupId& group, Incarnation hop);
    void end(const GroupId& group);
    void give_up(const GroupId& group, std::optional<std::string> reason);
    void take(const GroupId& group, const Dismissal& dismissal);

    // In client_view.cpp.
    Marks marks(const GroupId& group) const;
    void take(const GroupId& group, const Briefing& briefing);
    void take_welcome(const GroupId& group);
    void take(const GroupId& group, const Application& application);
    /// Returns whether that changes who is in the view, or how.
    bool take_entry(const GroupId& group, const Entry& entry);

    // In client_messages.cpp.
    Saying next_saying(const GroupId& group, const Content& content, Urgency urgency) const;
    void speak(const GroupId& group, const Saying& saying,
               Forwarding forwarding = Forwarding::uniform);
    Speech speech_of(const GroupId& group, const Saying& saying) const;
    std::vector<StreamId> direct_streams(const GroupId& group) const;
    std::set<MessageId> unsent_direct(const GroupId& group) const;
    std::set<MessageId> unsent(const GroupId& group) const;
    /// Notes the message, and returns whether we have had it before.
    bool note_had(const Voice& author, const Saying& saying);
    void forget_positions(const GroupId& group);
    void emit(const GroupId& group, const ShortId& author, const Saying& saying, bool is_direct);
    MessageNumber position_of(const Voice& author) const {
        return positions_.contains(author) ? positions_.at(author) : 0;
    }
    void set_position(const Voice& author, MessageNumber position);
    void take(const GroupId& group, const Copy& copy);
    void take(const GroupId& group, const Lapse& lapse);
    void take(const GroupId& group, const Want& want);

    // In client_restores.cpp.
    void note_first_message(const GroupId& group, MessageNumber number);
    void note_proven_numbers();
    std::optional<MessageNumber> first_of_a_later_run(const GroupId& group,
                                                      const Saying& proven) const;
    void doubt_numbers(const GroupId& group);
    void catch_up_with(const GroupId& group, Incarnation hop);
    /// `last` is the highest of our numbers that the gateway knows of. Returns whether any message
    /// goes again.
    bool go_on_after(const GroupId& group, MessageNumber last);
    void finish_leave(const GroupId& group, MessageNumber last);
    void take(const GroupId& group, const Clash& clash);
    void speak_renumbered(const GroupId& group, const Saying& saying);
    void release_messages(const GroupId& group);
    void fail_held(const GroupId& group, const MessageId& id);

    Context& context_;
    Peers& peers_;
    Channels& channels_;
    Courier& courier_;
    Watch& watch_;
    Uplink& uplink_;
    Stays stays_;
    /// The last message that we have had of each author.
    Table<Voice, MessageNumber> positions_;
    /// Ours, in case a gateway fails before it has passed them on.
    Log said_;
    HeldMessages held_;
    /// What we have had of each author, against the repeats of one that is restored. The direct
    /// messages are under the id of their stream.
    Table<Voice, RunSpans> had_;
};

} // namespace gcs::protocol::gateway
