#include "protocol/phones/hosting.hpp"

#include "common/unicode.hpp"
#include "protocol/limits.hpp"
#include "protocol/phones/phrases.hpp"

namespace gcs::protocol {

void Hosting::invite(const Group& group, const Phone& phone) {
    const PhoneNumber number = phone.number;
    if (context_.own.has(number)) {
        refuse(Refusal::Kind::invalid, "{} is this node's own number", number.text());
    }
    for (const Member& member : group.live_members()) {
        if (member.phone ? member.phone->number == number
                         : std::ranges::count(member.node.numbers(), number) > 0) {
            refuse(Refusal::Kind::wrong_state, "{} is a member already, as '{}'", number.text(),
                   member.name());
        }
    }
    if (book_.refuses_invitations(number)) {
        refuse(Refusal::Kind::wrong_state,
               "{} has answered an invitation with STOP, and gets no other until it texts START",
               number.text());
    }
    const auto seats = book_.seats_of(number);
    if (const auto earlier = seats.find(group.id); earlier != seats.end()) {
        book_.set_seat(number, group.id, {phone.name, earlier->second.invited_until});
        return;
    }
    if (group.view.live_count() + invitees(group).size() >= limits::members) {
        refuse(Refusal::Kind::over_limit, "a group can have up to {} members, with those invited",
               limits::members);
    }
    book_.set_seat(number, group.id, {phone.name, context_.now + offer_lifetime});
    book_.throttle(number).forget_texts();
    const std::string inviter = labels(group).of(group.member(own_member(context_.id())));
    book_.send({phone, phrases::invitation(inviter, group.name)});
}

std::vector<Member> Hosting::invitees(const Group& group) const {
    std::vector<Member> found;
    for (const auto& [number, seat] : book_.seats_in(group.id)) {
        if (seat.invited_until) {
            found.push_back({guest_id(context_.id(), number), group.entry_of(context_.id()).node,
                             Phone{number, seat.name}});
        }
    }
    return found;
}

void Hosting::admit(const Group& group, const Phone& phone) {
    if (membership_.admit_guest(group.id, phone)) {
        book_.set_seat(phone.number, group.id, {phone.name});
        book_.send({phone, phrases::welcome(group.name, tag_if_needed(phone.number, group.id))});
    } else {
        book_.erase_seat(phone.number, group.id);
        book_.send({phone, phrases::no_room(group.name)});
    }
}

void Hosting::let_go(const GroupId& group, PhoneNumber number) {
    book_.erase_seat(number, group);
    book_.recall({number, book_.seats_of(number).empty() ? std::nullopt : std::optional(group)});
    if (const Entry* entry = entry_of(membership_.groups().at(group), number);
        entry != nullptr && entry->is_live()) {
        membership_.let_guest_leave(group, entry->member());
    }
}

/// What to tell a phone that has said YES, if the view has no more place for it here.
std::optional<std::string> Hosting::farewell(const Group& group, PhoneNumber number) const {
    const Entry* own = entry_of(group, number);
    if (own != nullptr && own->status == Status::removed) {
        return phrases::removed(group.name);
    }
    if (own == nullptr || own->guest->has_lost(group.entry_of(context_.id()))) {
        return phrases::closed(group.name);
    }
    if (!own->is_live()) {
        return ""; // It has said STOP, and we have been restored to a time before that.
    }
    // Two nodes have invited it at once, and the one with the lower id keeps it.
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
    const auto seats = book_.seats_in(id);
    for (const auto& [number, seat] : seats) {
        const auto last_words = seat.invited_until ? std::nullopt : farewell(*group, number);
        if (last_words && !group->is_member()) {
            book_.erase_seat(number, id); // What is queued for it still goes, as for the nodes.
        } else if (last_words || !group->is_member()) {
            let_go(id, number);
        }
        if (last_words && !last_words->empty()) {
            book_.send({{number, seat.name}, *last_words});
        }
    }
    // A member has made this one up, or we were restored to a time before it agreed.
    for (const auto& [member, entry] : group->view.entries()) {
        if (entry.guest && entry.is_live() && entry.node.id() == context_.id()) {
            const auto seat = seats.find(entry.guest->phone.number);
            if (seat == seats.end() || seat->second.invited_until) {
                membership_.let_guest_leave(id, member);
            }
        }
    }
}

std::vector<TextToPhone> Hosting::copies(const Group& group, const Member& author,
                                         const Content& content) const {
    std::vector<TextToPhone> texts;
    const auto seats = book_.seats_in(group.id);
    if (seats.empty() || content.kind != Content::Kind::text) {
        return texts;
    }
    const std::string label = labels(group).of(author);
    for (const auto& [number, seat] : seats) {
        if (!seat.invited_until && !(author.phone && author.phone->number == number)) {
            texts.push_back(
                {{number, seat.name},
                 phrases::line(tag_if_needed(number, group.id), label, to_string(content.bytes))});
        }
    }
    return texts;
}

void Hosting::pass_on(const Group& group, const MessageEvent& message) {
    for (TextToPhone& text : copies(group, message.from, message.content)) {
        if (book_.seats_of(text.to.number).at(group.id).is_new) {
            book_.set_seat(text.to.number, group.id, {.name = text.to.name, .is_new = false});
        }
        text.copy = {group.id, message.id};
        book_.send(std::move(text));
    }
}

Tags Hosting::tags_of(PhoneNumber number) const {
    std::vector<GroupLabel> groups;
    for (const auto& [id, seat] : book_.seats_of(number)) {
        groups.push_back(membership_.groups().at(id).label());
    }
    return tags_for(groups);
}

std::vector<GroupId> Hosting::groups_of(PhoneNumber number) const {
    std::vector<GroupId> groups;
    for (const auto& [id, seat] : book_.seats_of(number)) {
        if (!seat.invited_until) {
            groups.push_back(id);
        }
    }
    return groups;
}

std::string Hosting::tag_if_needed(PhoneNumber number, const GroupId& group) const {
    return groups_of(number).size() > 1 ? tags_of(number).at(group) : "";
}

} // namespace gcs::protocol
