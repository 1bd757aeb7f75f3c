#pragma once

#include "protocol/modes/gateway/service.hpp"

namespace gcs::protocol::gateway {

/// Gateway groups, as a member sees them. They follow Lavi, Cidon and Keidar's "Supporting
/// Groupware in Mobile Networks"; docs/internals/gateways.md says how.
class Groups final : public GroupProtocol {
public:
    explicit Groups(GroupParts& node) : service_(node) {}

    /// Gives access to the inputs and requests that only gateway groups take.
    Service& service() { return service_; }
    /// Refuses a group of another mode.
    static void require_gateway(const KnownGroup& group);
    /// Lets in a node that asks to join, as its gateway or as a member. Returns the group's id, or
    /// nothing if there is no gateway group of that name. Throws Refusal.
    std::optional<GroupId> approve(std::string_view group, std::string_view member);

    GroupId create(const NewGroup& group) override;
    Quote quote(const GroupId& id, const Draft& draft, const Capacities& capacities) const override;
    MessageId send(const GroupId& id, const Draft& draft) override;
    std::set<MessageId> cancel(const std::set<MessageId>& messages) override {
        return service_.own.cancel(messages);
    }
    std::vector<Member> members_for_phone(const GroupId& id) const override;
    void remove(const GroupId& id, std::string_view member) override;
    void leave(const GroupId& id, bool) override { service_.client.leave(id); }
    const Group& roster(const GroupId& id) const override;

    std::vector<Member> live_members(const GroupId& id) const override;
    bool is_here(const GroupId& id, const Member& member) const override {
        return member.phone ? node_.consents.seats_of(member.phone->number).contains(id)
                            : member.node.id() == node_.context.id();
    }
    GroupId private_stream(const GroupId& id) const override { return direct_stream(id); }
    void check_way(const GroupId& id, const Member& author, const Member& to) const override;

    /// The groups that this node is or was in, or is joining.
    std::vector<KnownGroup> standings() const;
    void describe(GroupInfo& group) const override;
    /// Also accepts the id of the group's direct stream, which delivery events carry.
    GroupLabel label(const GroupId& id) const override;
    std::optional<Labels> labels(const GroupId& id) const override;
    std::optional<Member> member_at(const GroupId&, const NodeId&) const override {
        return std::nullopt;
    }
    Member member_of(const GroupId&, const Phone& phone) const override {
        return {phone_id(phone.number), own_profile(), phone};
    }
    std::vector<Waiting> waiting() const override { return service_.own.held(); }
    std::set<MessageId> unsent() const override { return service_.own.unsent(); }
    bool owes(const StreamId& to, const MessageId& message) const override {
        return to.peer == state_.uplink.gateway() && contains(waiting(), message, &Waiting::id);
    }
    std::vector<GroupId> streams_of(const GroupId& id) const override {
        return {id, direct_stream(id)};
    }
    GroupId owner_of(const GroupId& stream) const override {
        return state_.memberships.contains(group_of(stream)) ? group_of(stream) : stream;
    }
    bool is_welcome(const StreamId& stream) const override {
        return service_.has_dealings_with(stream.peer) || service_.view.knows(stream);
    }
    bool is_reachable(const StreamId& stream) const override {
        return is_welcome(stream) && !service_.watch.is_silent(stream.peer);
    }

    bool reads(const StreamId& from, ByteView record) const override;
    bool take_record(const StreamId& from, ByteView record) override;
    void path_changed(const NodeId& peer, bool works) override {
        service_.path_changed(peer, works);
    }
    void note_restore(const std::optional<NodeId>& witness) override;
    bool settle() override { return service_.settle(); }

    void expire() override { service_.expire(); }
    Deadline deadline() const override { return service_.deadline(); }
    void forget_older_than(Time time) override;
    std::optional<Time> oldest_kept() const override {
        return earliest(service_.server.oldest_kept(), state_.written.oldest());
    }

private:
    Profile own_profile() const {
        return {.key = node_.context.identity.key(), .name = node_.context.settings.name};
    }
    /// The nodes to which a message of ours goes from this node.
    std::vector<NodeId> first_hops(const GroupId& id) const;
    static void check_options(const Draft& draft, const std::string& group);

    Service service_;
    GroupParts& node_ = service_.node;
    ClientState& state_ = service_.state;
};

} // namespace gcs::protocol::gateway
