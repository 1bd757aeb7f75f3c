#include "protocol/group/private/private_messages.hpp"

#include "common/ranges.hpp"
#include "protocol/base/limits.hpp"
#include "protocol/base/picking.hpp"
#include "protocol/transport/remember.hpp"

#include <fmt/format.h>

namespace gcs::protocol {
namespace {

/// What all copies of the message have in common.
PrivateMessage record_of(const MessageEvent& message, const PrivateMessage::Tag& tag) {
    return {.tag = tag,
            .packed = pack_content(message.content),
            .author = message.from.phone ? std::optional(short_id(message.from.id)) : std::nullopt,
            .is_urgent = message.is_urgent ? std::optional(true) : std::nullopt};
}

/// The member at that node with this id, or without an id the node's own.
const Member* find_at(const std::vector<Member>& members, const NodeId& node,
                      const std::optional<ShortId>& id) {
    const auto found = std::ranges::find_if(members, [&](const Member& any) {
        return any.node.id() == node && (id ? short_id(any.id) == id : !any.phone);
    });
    return found == members.end() ? nullptr : &*found;
}

} // namespace

PrivateMessages::PrivateMessages(Transport& transport, const Membership& membership,
                                 const Multicast& multicast, const ViewHost& modes)
    : outbox(transport, multicast, modes), transport_(transport), context_(transport.context),
      membership_(membership), modes_(modes), had_(context_.ledger, "private messages had") {}

bool PrivateMessages::is_private(const GroupId& group, const Draft& draft) const {
    const Group* roster = membership_.groups().find(group);
    return !draft.to.empty() ||
           (roster != nullptr &&
            !roster->may_act_as(draft.author.value_or(own_member(context_.id())), Role::writer));
}

bool PrivateMessages::may_write(const GroupId& group, const MemberId& author,
                                const MemberId& to) const {
    const Group* roster = membership_.groups().find(group);
    return roster == nullptr || roster->may_act_as(author, Role::writer) ||
           roster->may_act_as(to, Role::admin);
}

MessageEvent PrivateMessages::address(const GroupId& group, const Draft& draft) const {
    check_content(draft.content);
    if (draft.view || draft.forwarding != Forwarding::uniform) {
        refuse(Refusal::Kind::invalid, "a private message goes straight to its recipients, and so "
                                       "takes neither 'view' nor 'non_uniform'");
    }
    const GroupProtocol& mode = modes_.of(group);
    const std::vector<Member> members = mode.live_members(group);
    const Member* author = draft.author ? find_in(members, *draft.author, &Member::id)
                                        : find_at(members, context_.id(), std::nullopt);
    if (author == nullptr) {
        refuse(Refusal::Kind::wrong_state, "the author is not a member of '{}' just now",
               mode.label(group).name);
    }
    MessageEvent message{.group = mode.label(group),
                         .from = *author,
                         .content = draft.content,
                         .is_urgent = draft.urgency == Urgency::urgent,
                         .to = recipients(group, *author, members, draft)};
    for (const Member& to : message.to) {
        if (!mode.is_here(group, to)) {
            mode.check_way(group, *author, to);
        }
    }
    return message;
}

std::vector<Member> PrivateMessages::recipients(const GroupId& group, const Member& author,
                                                const std::vector<Member>& members,
                                                const Draft& draft) const {
    std::vector<Member> allowed = those_of(members, [&](const Member& any) {
        return any.id != author.id && may_write(group, author.id, any.id);
    });
    if (draft.to.empty()) {
        std::erase_if(allowed, [&author](const Member& any) {
            return any.node.key != author.node.key && !any.node.shares_a_link_with(author.node);
        });
        if (allowed.empty()) {
            refuse(Refusal::Kind::wrong_state,
                   "a reader writes only to the owner and the admins, and none can be reached");
        }
        return allowed;
    }
    if (draft.to.size() > limits::members) {
        refuse(Refusal::Kind::over_limit, "a message can be for up to {} members", limits::members);
    }
    std::vector<Member> chosen;
    for (const std::string& typed : draft.to) {
        const Member member = pick(members, typed, "member");
        if (member.id == author.id) {
            refuse(Refusal::Kind::invalid, "'{}' is the message's own author", member.name());
        }
        if (!contains(allowed, member.id, &Member::id)) {
            refuse(Refusal::Kind::wrong_state,
                   "a reader writes only to the owner and the admins: {}",
                   fmt::join(collect(allowed, &Member::name), ", "));
        }
        if (!contains(chosen, member.id, &Member::id)) {
            chosen.push_back(member);
        }
    }
    return chosen;
}

/// A copy names only the recipients at its own node.
std::map<NodeId, PrivateMessage> PrivateMessages::copies_of(const MessageEvent& message,
                                                            const PrivateMessage& common) const {
    std::map<NodeId, std::vector<Member>> by_node;
    for (const Member& to : message.to) {
        if (!modes_.of(message.group.id).is_here(message.group.id, to)) {
            by_node[to.node.id()].push_back(to);
        }
    }
    std::map<NodeId, PrivateMessage> copies;
    for (const auto& [node, members] : by_node) {
        PrivateMessage& copy = copies[node] = common;
        if (members.size() > 1 || members.front().phone) {
            copy.to = collect_set(members, [](const Member& any) { return short_id(any.id); });
        }
    }
    return copies;
}

std::size_t PrivateMessages::cost(const MessageEvent& message, const Capacities& capacities) const {
    std::size_t sms = 0;
    for (auto& [node, copy] : copies_of(message, record_of(message, {}))) {
        if (outbox.has_unconfirmed({node, message.group.id})) {
            copy.after = Digest();
        }
        sms += transport_.needs_sms(node) ? cost_alone(encode_record(copy).size(), capacities) : 0;
    }
    return sms;
}

MessageId PrivateMessages::send(const GroupId& group, const Draft& draft) {
    MessageEvent message = address(group, draft);
    const PrivateMessage common = record_of(message, context_.random.draw<PrivateMessage::Tag>());
    message.id = common.id(group, context_.id());
    const Group* roster = membership_.groups().find(group);
    outbox.add(group, copies_of(message, common), roster != nullptr ? roster->wait : Duration());
    context_.deliver(message);
    return message.id;
}

/// Nothing if the author may not write to one of the members that it names here. Its receipt is for
/// this node as a whole, and must not hide that.
std::optional<MessageEvent> PrivateMessages::read(const StreamId& from,
                                                  const PrivateMessage& message) const {
    const GroupProtocol& mode = modes_.of(from.group);
    const std::vector<Member> members = mode.live_members(from.group);
    // The news that the author has left may overtake its last message.
    std::vector<Member> authors = members;
    if (const Group* roster = membership_.groups().find(from.group);
        roster != nullptr && !roster->has_sent_own_leave(from.peer)) {
        for (const auto& [member, entry] : roster->view.entries()) {
            if (entry.status == Status::left && entry.node.id() == from.peer) {
                authors.push_back(roster->member(member));
            }
        }
    }
    const Member* author = find_at(authors, from.peer, message.author);
    if (author == nullptr) {
        return std::nullopt;
    }
    std::vector<Member> to = those_of(members, [&](const Member& any) {
        return any.node.id() == context_.id() &&
               (message.to ? message.to->contains(short_id(any.id)) : !any.phone);
    });
    const auto is_allowed = [&](const Member& any) {
        return may_write(from.group, author->id, any.id);
    };
    if (to.empty() || !std::ranges::all_of(to, is_allowed)) {
        return std::nullopt;
    }
    return MessageEvent{.group = mode.label(from.group),
                        .id = message.id(from.group, from.peer),
                        .from = *author,
                        .content = unpack_content(message.packed).value(),
                        .is_urgent = message.is_urgent.has_value(),
                        .to = std::move(to)};
}

bool PrivateMessages::receive(const StreamId& from, const PrivateMessage& message) {
    const std::vector<MessageId> had = had_.get(from);
    if (contains(had, message.id(from.group, from.peer))) {
        return true;
    }
    const auto start_of = [](const MessageId& id) { return Digest::from_prefix(id.bytes); };
    const auto event = read(from, message);
    if (!event || (message.after && !contains(had, *message.after, start_of))) {
        // The sender would otherwise not ask for a long time.
        transport_.channels.inbound().answer_soon(
            {from.peer, modes_.of(from.group).private_stream(from.group)});
        return false;
    }
    remember(had_.edit(from), event->id, limits::private_messages);
    context_.deliver(*event);
    return true;
}

} // namespace gcs::protocol
