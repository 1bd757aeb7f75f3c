#include "protocol/group/phones/hosting.hpp"

#include "protocol/base/limits.hpp"
#include "protocol/group/phones/phrases.hpp"

namespace gcs::protocol {

Hosting::Hosting(Context& context, Membership& membership, PhoneConsents& consents)
    : context_(context), membership_(membership), consents_(consents),
      rosters_(context, membership) {
    // A gateway passes messages on to each of its phones by itself, as it does to its clients.
    const auto pass_within_roster = [this](const auto& event) {
        if (membership_.groups().contains(event.group.id)) {
            pass_on(event);
        }
    };
    context.pass_to_phones = [pass_within_roster](const Delivered& delivered) {
        // A phone has no position, and so is in no view of a nearby group.
        if (const auto* message = std::get_if<MessageEvent>(&delivered);
            message == nullptr || !message->nearby_view) {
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

void Hosting::invite(const GroupId& group, const std::vector<Member>& members, const Phone& phone) {
    const PhoneNumber number = phone.number;
    if (context_.own.has(number)) {
        refuse(Refusal::Kind::invalid, "{} is this node's own number", number.text());
    }
    if (is_paused(group, number)) {
        consents_.set_doubt(number, group, std::nullopt);
        return;
    }
    for (const Member& member : members) {
        if (member.phone ? member.phone->number == number
                         : contains(member.node.numbers(), number)) {
            refuse(Refusal::Kind::wrong_state,
                   "{} is a member already, as '{}' at the node '{}'; to move it, remove it first",
                   number.text(), member.name(), member.node.name);
        }
    }
    if (consents_.refuses_invitations(number)) {
        refuse(Refusal::Kind::wrong_state,
               "{} has answered an invitation with STOP, and gets no other until it texts START",
               number.text());
    }
    const auto seats = consents_.seats_of(number);
    if (const auto earlier = seats.find(group); earlier != seats.end()) {
        consents_.set_seat(number, group, {phone.name, earlier->second.invited_until});
        return;
    }
    const Member& inviter = *std::ranges::find(members, own_member(context_.id()), &Member::id);
    if (members.size() + invitees(group, inviter.node).size() >= limits::members) {
        refuse(Refusal::Kind::over_limit, "a group can have up to {} members, with those invited",
               limits::members);
    }
    consents_.set_seat(number, group, {phone.name, context_.now + offer_lifetime});
    consents_.throttle(number).forget_texts();
    const PhoneGroups& groups = groups_with(group);
    consents_.send(
        {phone, phrases::invitation(groups.labels(group).of(inviter), groups.label(group).name)});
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

void Hosting::admit(const GroupId& group, const Phone& phone) {
    const std::string name = groups_with(group).label(group).name;
    if (groups_with(group).admit(group, phone)) {
        consents_.set_seat(phone.number, group, {phone.name});
        consents_.send({phone, phrases::welcome(name, tag_if_needed(phone.number, group))});
    } else {
        unseat(phone.number, group);
        consents_.send({phone, phrases::no_room(name)});
    }
}

void Hosting::let_go(const GroupId& group, PhoneNumber number) {
    unseat(number, group);
    consents_.recall(
        {number, consents_.seats_of(number).empty() ? std::nullopt : std::optional(group)});
    groups_with(group).release(group, number);
}

/// What to tell a phone that has said YES, if the view has no more place for it here.
std::optional<std::string> Hosting::farewell(const Group& group, PhoneNumber number) const {
    const Entry* own = group.view.find(guest_id(context_.id(), number));
    if (own != nullptr && own->status == Status::removed) {
        return phrases::removed(group.name);
    }
    // A member can make up a node whose id is that of the guest.
    if (own == nullptr || !own->guest || own->guest->has_lost(group.entry_of(context_.id()))) {
        return phrases::closed(group.name);
    }
    if (!own->is_live()) {
        return ""; // The phone said STOP after the backup that we were restored from.
    }
    // If two nodes have invited the phone at once, the node with the lower id keeps it.
    for (const auto& [member, entry] : group.view.entries()) {
        if (entry.guest && entry.guest->phone.number == number && entry.is_live() &&
            entry.node.id() < context_.id()) {
            const auto address = group.entry_of(entry.node.id()).node.address;
            if (address) {
                return phrases::served_elsewhere(group.name, address->text());
            }
        }
    }
    return std::nullopt;
}

void Hosting::view_changed(const GroupId& id) {
    const Group* group = membership_.groups().find(id);
    if (group == nullptr) {
        return;
    }
    const auto seats = consents_.seats_in(id);
    for (const auto& [number, seat] : seats) {
        const auto last_words = seat.invited_until ? std::nullopt : farewell(*group, number);
        if (last_words && !group->is_member() && !seat.doubt) {
            unseat(number, id); // Its queued texts still go, as records for nodes do.
        } else if (last_words || !group->is_member()) {
            let_go(id, number);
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

std::vector<TextToPhone> Hosting::copies(const GroupId& group, const Member& author,
                                         const Content& content,
                                         std::optional<PhoneNumber> only) const {
    std::vector<TextToPhone> texts;
    const std::vector<Phone> phones = readers(group, author, only);
    if (phones.empty() || content.kind != Content::Kind::text) {
        return texts;
    }
    const std::string label = groups_with(group).labels(group).of(author);
    for (const Phone& phone : phones) {
        texts.push_back({phone, phrases::line(tag_if_needed(phone.number, group), label,
                                              to_string(content.bytes))});
    }
    return texts;
}

void Hosting::pass_on(const MessageEvent& message, std::optional<PhoneNumber> only) {
    const GroupId& group = message.group.id;
    for (TextToPhone& text : copies(group, message.from, message.content, only)) {
        consents_.note_talk(text.to.number, group);
        text.copy = {group, message.id};
        text.is_urgent = message.is_urgent ? std::optional(true) : std::nullopt;
        consents_.send(std::move(text));
    }
}

void Hosting::pass_on(const GapEvent& gap, std::optional<PhoneNumber> only) {
    const GroupId& group = gap.group.id;
    for (const Phone& phone : readers(group, gap.from, only)) {
        consents_.send(
            {.to = phone,
             .text = phrases::lost(tag_if_needed(phone.number, group),
                                   groups_with(group).labels(group).of(gap.from), gap.count),
             .gap_in = group});
    }
}

Tags Hosting::tags_of(PhoneNumber number) const {
    const auto groups = collect(consents_.seats_of(number), [this](const auto& seat) {
        return groups_with(seat.first).label(seat.first);
    });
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
