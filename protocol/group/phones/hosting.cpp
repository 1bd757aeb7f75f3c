#include "protocol/group/phones/hosting.hpp"

namespace gcs::protocol {
namespace {

/// The phones that a node with a lower id serves, each with that node's number. If two nodes have
/// invited a phone at once, that node keeps it.
std::map<PhoneNumber, PhoneNumber> phones_of_lower_nodes(const Group& group, const NodeId& self) {
    std::map<PhoneNumber, PhoneNumber> hosts;
    for (const auto& [member, entry] : group.view.entries()) {
        if (entry.guest && entry.is_live() && entry.node.id() < self) {
            if (const auto address = group.entry_of(entry.node.id()).node.address) {
                hosts.emplace(entry.guest->phone.number, *address);
            }
        }
    }
    return hosts;
}

} // namespace

Hosting::Hosting(Context& context, Membership& membership, PhoneConsents& consents)
    : context_(context), membership_(membership), consents_(consents),
      rosters_(context, membership) {
    // A gateway passes messages on to each of its phones by itself, as it does to its clients.
    const auto pass_within_roster = [this](const auto& event) {
        if (membership_.groups().contains(event.group.id)) {
            pass_on(event);
        }
    };
    context.pass_to_phones = [this, pass_within_roster](const Delivered& delivered) {
        const auto* message = std::get_if<MessageEvent>(&delivered);
        if (message != nullptr && message->is_private()) {
            pass_on(*message);
        } else if (message == nullptr || !message->nearby_view) {
            // A phone has no position, and so is in no view of a nearby group.
            std::visit(pass_within_roster, delivered);
        }
    };
}

PhoneGroups& Hosting::groups_with(const GroupId& group) {
    return membership_.groups().contains(group) ? rosters_ : *gateway_groups_;
}

const PhoneGroups& Hosting::groups_with(const GroupId& group) const {
    const PhoneGroups& gateway_groups = *gateway_groups_;
    return membership_.groups().contains(group) ? rosters_ : gateway_groups;
}

std::vector<Member> Hosting::invitees(const GroupId& group, const Profile& host) const {
    std::vector<Member> found;
    for (const auto& [number, seat] : consents_.seats_in(group)) {
        if (seat.invited_until) {
            found.push_back({guest_id(context_.id(), number), host, Phone{number, seat.name}});
        }
    }
    return found;
}

void Hosting::let_go(const GroupId& group, PhoneNumber number) {
    unseat(number, group);
    consents_.recall(
        {number, consents_.seats_of(number).empty() ? std::nullopt : std::optional(group)});
    groups_with(group).release(group, number);
}

/// What to tell a phone that has said YES, if the view has no more place for it here.
std::optional<std::string>
Hosting::farewell(const Group& group, PhoneNumber number,
                  const std::map<PhoneNumber, PhoneNumber>& other_hosts) const {
    const Phrases phrases = consents_.phrases_for(number);
    const Entry* own = group.view.find(guest_id(context_.id(), number));
    if (own != nullptr && own->status == Status::removed) {
        return phrases.about("removed", group.name);
    }
    // A member can make up a node whose id is that of the guest.
    if (own == nullptr || !own->guest || own->guest->has_lost(group.entry_of(context_.id()))) {
        return phrases.about("closed", group.name);
    }
    if (!own->is_live()) {
        return ""; // The phone said STOP after the backup that we were restored from.
    }
    if (const auto host = other_hosts.find(number); host != other_hosts.end()) {
        return phrases.about("served_elsewhere", group.name, {{"number", host->second.text()}});
    }
    return std::nullopt;
}

/// Tells a phone that it has become a reader, or has ceased to be one, since it must know who will
/// read its next text.
void Hosting::tell_of_role(const Group& group, PhoneNumber number, const Seat& seat) {
    const auto role = rosters_.role_of(group.id, number);
    if (role == seat.role || seat.doubt) {
        return;
    }
    consents_.edit_seat(number, group.id).role = role;
    if ((role == Role::reader) != (seat.role == Role::reader)) {
        const char* key = role == Role::reader ? "now_reader" : "now_writer";
        consents_.send({{number, seat.name}, consents_.phrases_for(number).about(key, group.name)});
    }
}

void Hosting::view_changed(const GroupId& id) {
    const Group* group = membership_.groups().find(id);
    if (group == nullptr) {
        return;
    }
    const auto seats = consents_.seats_in(id);
    const auto other_hosts = phones_of_lower_nodes(*group, context_.id());
    const bool may_admit = group->may_act_as(own_member(context_.id()), Role::admin);
    for (const auto& [number, seat] : seats) {
        const auto last_words =
            seat.invited_until ? std::nullopt : farewell(*group, number, other_hosts);
        if (last_words && !group->is_member() && !seat.doubt) {
            unseat(number, id); // Its queued texts still go, as records for nodes do.
        } else if (last_words || !group->is_member() || (seat.invited_until && !may_admit)) {
            let_go(id, number);
        } else if (!seat.invited_until) {
            tell_of_role(*group, number, seat);
        }
        if (last_words && !last_words->empty() && !seat.doubt) {
            consents_.send({{number, seat.name}, *last_words});
        }
    }
    // A guest of ours without a seat has to leave: a member has made it up, or we were restored to
    // a time before the phone agreed.
    for (const auto& [member, entry] : group->view.entries()) {
        if (entry.guest && entry.is_live() && entry.node.id() == context_.id()) {
            const auto seat = seats.find(entry.guest->phone.number);
            if (seat == seats.end() || seat->second.invited_until) {
                membership_.let_guest_leave(id, member);
            }
        }
    }
}

bool Hosting::is_paused(const GroupId& group, PhoneNumber number) const {
    const auto seats = consents_.seats_of(number);
    return seats.contains(group) && seats.at(group).doubt == Doubt::paused;
}

std::vector<Phone> Hosting::readers(const GroupId& group, const Member& author,
                                    std::optional<PhoneNumber> only) const {
    std::vector<Phone> phones;
    for (const auto& [number, seat] :
         only ? std::map<PhoneNumber, Seat>{{*only, consents_.seats_of(*only).at(group)}}
              : consents_.seats_in(group)) {
        if (!seat.invited_until && !(author.phone && author.phone->number == number)) {
            phones.push_back({number, seat.name});
        }
    }
    return phones;
}

std::vector<Phone> Hosting::addressees(const MessageEvent& message) const {
    const GroupId& group = message.group.id;
    std::vector<Phone> phones;
    for (const Member& to : message.to) {
        if (to.phone && to.id == groups_with(group).id_of(to.phone->number) &&
            contains(groups_of(to.phone->number), group)) {
            phones.push_back(*to.phone);
        }
    }
    return phones;
}

std::vector<TextToPhone> Hosting::copies(const MessageEvent& message,
                                         std::optional<PhoneNumber> only) const {
    const GroupId& group = message.group.id;
    const std::vector<Phone> phones =
        message.is_private() ? addressees(message) : readers(group, message.from, only);
    if (phones.empty() || message.content.kind != Content::Kind::text) {
        return {};
    }
    const std::string label = groups_with(group).labels(group).of(message.from);
    return collect(phones, [&](const Phone& phone) {
        return TextToPhone{phone,
                           consents_.phrases_for(phone.number)
                               .line(tag_if_needed(phone.number, group), label,
                                     to_string(message.content.bytes), message.is_private())};
    });
}

void Hosting::pass_on(const MessageEvent& message, std::optional<PhoneNumber> only) {
    for (TextToPhone& text : copies(message, only)) {
        consents_.send(std::move(text), message);
    }
}

void Hosting::pass_on(const GapEvent& gap, std::optional<PhoneNumber> only) {
    const GroupId& group = gap.group.id;
    for (const Phone& phone : readers(group, gap.from, only)) {
        consents_.send({.to = phone,
                        .text = consents_.phrases_for(phone.number)
                                    .lost(tag_if_needed(phone.number, group),
                                          groups_with(group).labels(group).of(gap.from), gap.count),
                        .gap_in = group});
    }
}

Tags Hosting::tags_of(PhoneNumber number, const std::optional<GroupId>& also) const {
    auto groups = collect(consents_.seats_of(number), [this](const auto& seat) {
        return groups_with(seat.first).label(seat.first);
    });
    if (also && !contains(groups, *also, &GroupLabel::id)) {
        groups.push_back(groups_with(*also).label(*also));
    }
    Tags tags = tags_for(groups);
    for (const auto& [id, tag] : consents_.former_tags(number)) {
        const auto looks = [](const auto& row) { return likeness(row.second); };
        if (!contains(tags, likeness(tag), looks)) {
            tags.emplace(id, tag);
        }
    }
    return tags;
}

std::vector<GroupId> Hosting::groups_of(PhoneNumber number) const {
    std::vector<GroupId> groups;
    for (const auto& [id, seat] : consents_.seats_of(number)) {
        if (!seat.invited_until) {
            groups.push_back(id);
        }
    }
    return groups;
}

void Hosting::unseat(PhoneNumber number, const GroupId& group) {
    consents_.erase_seat(number, group, tags_of(number).at(group));
}

std::string Hosting::tag_if_needed(PhoneNumber number, const GroupId& group) const {
    return groups_of(number).size() > 1 ? tags_of(number).at(group) : "";
}

} // namespace gcs::protocol
