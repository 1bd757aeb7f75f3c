#include "protocol/modes/gateway/server/phone_attachments.hpp"

#include "protocol/group/multicast/multicast.hpp"
#include "protocol/group/phones/phrases.hpp"

namespace gcs::protocol::gateway {
namespace {

AuthorKey key_of(const GroupId& group, PhoneNumber number) {
    return {group, protocol::short_id(phone_id(number))};
}

} // namespace

/// Falls back on the group's id, since an invitation can outlast its group.
GroupLabel PhoneAttachments::label(const GroupId& group) const {
    const Replica* replica = parts_.replicas.find(group);
    return {group, replica != nullptr ? replica->name : group.text()};
}

std::vector<MemberInfo> PhoneAttachments::members(const GroupId& group) const {
    std::vector<MemberInfo> all;
    if (const Replica* replica = parts_.replicas.find(group)) {
        for (const auto& [author, entry] : replica->view) {
            if (parts_.federation.status_of(entry) != Status::left) {
                all.push_back(parts_.feed.info(entry));
            }
        }
    }
    return all;
}

Labels PhoneAttachments::labels(const GroupId& group) const {
    const std::vector<MemberInfo> all = members(group);
    return Labels({all.begin(), all.end()});
}

/// A phone has the same limit on groups as a node, since a handover names all of its groups.
bool PhoneAttachments::can_enter(PhoneNumber number, const GroupId& group) const {
    return parts_.served_members.contains(key_of(group, number)) ||
           places_of(number).size() < limits::groups_of_a_client;
}

bool PhoneAttachments::admit(const GroupId& group, const Phone& phone, std::optional<Role>) {
    const Replica* replica = parts_.replicas.find(group);
    return replica != nullptr && parts_.context.settings.gateway.serving &&
           can_enter(phone.number, group) &&
           attachments_.attach(phone, {.hop = 1, .group_name = replica->name});
}

void PhoneAttachments::release(const GroupId& group, PhoneNumber number) {
    attachments_.let_go(key_of(group, number));
}

void PhoneAttachments::speak(const GroupId& group, PhoneNumber number, const Content& content) {
    check_content(content);
    const AuthorKey author = key_of(group, number);
    // Until a new phone is welcomed, we do not know which numbers its earlier messages have had.
    if (const ServedMember* served = parts_.served_members.find(author);
        served == nullptr || (served->is_new && served->state == ServedMember::State::waiting)) {
        refuse(Refusal::Kind::wrong_state,
               "the other gateways have yet to answer. Please try again");
    }
    if (parts_.log.highest(author) >= highest_count) {
        refuse(Refusal::Kind::over_limit, "your messages in this group have run out of numbers");
    }
    parts_.overlay.enter(
        author, {parts_.log.highest(author) + 1, parts_.context.run, pack_content(content)},
        parts_.spreader.known_joins(group));
    parts_.feed.serve(author);
}

void PhoneAttachments::note_silent(const GroupId& group, PhoneNumber number,
                                   const Entry* elsewhere) {
    if (elsewhere != nullptr && !elsewhere->is_live()) {
        hosting_.let_go(group, number); // The phone has left, and has had its confirmation.
        return;
    }
    hosting_.unseat(number, group);
    const std::string name = label(group).name;
    const Phrases phrases = consents_.phrases_for(number);
    consents_.send({{number},
                    elsewhere != nullptr ? phrases.about("served_elsewhere", name,
                                                         {{"number", elsewhere->gateway_name}})
                                         : phrases.about("closed", name)});
}

std::vector<AuthorKey> PhoneAttachments::places_of(PhoneNumber number) const {
    std::vector<AuthorKey> places;
    for (const GroupId& group : hosting_.groups_of(number)) {
        if (parts_.served_members.contains(key_of(group, number))) {
            places.push_back(key_of(group, number));
        }
    }
    return places;
}

std::optional<Phone> PhoneAttachments::find(PhoneNumber number) const {
    const std::vector<AuthorKey> places = places_of(number);
    return places.empty() ? std::nullopt
                          : std::optional(Phone{
                                number, consents_.seats_of(number).at(places.front().group).name});
}

Attach PhoneAttachments::next_attach(const AuthorKey& place, bool has_begun) const {
    const ServedMember& served = parts_.served_members.at(place);
    const Replica& replica = parts_.replicas.at(place.group);
    Attach attach{has_begun ? Attach::Intent::resume : Attach::Intent::join,
                  served.hop + 1,
                  replica.name,
                  false,
                  replica.view.at(place.author).before,
                  parts_.log.highest(place),
                  served.marks,
                  has_begun ? std::optional(parts_.federation.self()) : std::nullopt};
    // Only recent messages are sent again, and a handover may have to go by SMS.
    constexpr std::size_t runs_handed_over = 8;
    attach.had = served.had;
    if (attach.had) {
        for (auto& [author, spans] : *attach.had) {
            spans.keep_latest(runs_handed_over);
        }
    }
    return attach;
}

std::vector<Attach> PhoneAttachments::hand_over(PhoneNumber number) {
    std::vector<Attach> groups;
    for (const AuthorKey& place : places_of(number)) {
        const ServedMember& served = parts_.served_members.at(place);
        groups.push_back(
            next_attach(place, served.state == ServedMember::State::served || !served.is_new));
        attachments_.suspend(place);
        hosting_.unseat(number, place.group);
    }
    return groups;
}

void PhoneAttachments::take_over(const Phone& phone, const std::vector<Attach>& groups) {
    Phrases::Names names;
    for (const Attach& attach : groups) {
        const GroupId group = group_id(attach.group_name);
        const Entry* known = parts_.replicas.entry_of(key_of(group, phone.number));
        if ((known == nullptr || known->hop < attach.hop) && consents_.has_room_for(phone.number) &&
            can_enter(phone.number, group) && attachments_.attach(phone, attach)) {
            consents_.set_seat(phone.number, group, {phone.name, std::nullopt, false});
            names.push_back(attach.group_name);
        }
    }
    if (!names.empty()) {
        consents_.send({phone, consents_.phrases_for(phone.number).about_all("moved", names)});
    }
}

std::vector<AuthorKey> PhoneAttachments::handed_over_places(PhoneNumber number) const {
    return parts_.served_members.keys_where([number](const ServedMember& served) {
        return served.phone == number && served.state == ServedMember::State::suspended;
    });
}

bool PhoneAttachments::is_overdue(PhoneNumber number) const {
    return std::ranges::any_of(handed_over_places(number), [this](const AuthorKey& place) {
        return is_due(parts_.served_members.at(place).ends, parts_.context.now);
    });
}

void PhoneAttachments::keep_places(PhoneNumber number) {
    for (const AuthorKey& place : handed_over_places(number)) {
        attachments_.suspend(place);
    }
}

void PhoneAttachments::take_back(PhoneNumber number) {
    Phone phone{number};
    std::vector<Attach> groups;
    for (const AuthorKey& place : handed_over_places(number)) {
        const ServedMember& served = parts_.served_members.at(place);
        phone.name = parts_.replicas.at(place.group).view.at(place.author).name;
        groups.push_back(next_attach(place, !served.is_new || !served.marks.empty()));
        ++groups.back().hop; // The handover may still arrive, and has to lose to this hop.
    }
    take_over(phone, groups);
}

void PhoneAttachments::turn_away(const Phone& phone, std::vector<Attach> groups) {
    Phrases::Names names;
    for (Attach& attach : groups) {
        attach.intent = Attach::Intent::leave;
        attachments_.attach(phone, attach);
        names.push_back(attach.group_name);
    }
    if (!names.empty() && consents_.has_room_for(phone.number)) {
        consents_.send({phone, consents_.phrases_for(phone.number).about_all("stopped", names)});
        consents_.note_withdrawal(phone.number, std::nullopt);
    }
}

} // namespace gcs::protocol::gateway
