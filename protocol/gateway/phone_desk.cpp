#include "protocol/gateway/phone_desk.hpp"

#include "protocol/multicast/multicast.hpp"
#include "protocol/phones/phrases.hpp"

namespace gcs::protocol::gateway {
namespace {

Voice voice_of(const GroupId& group, PhoneNumber number) {
    return {group, protocol::short_id(phone_id(number))};
}

} // namespace

/// An invitation can outlast its group.
GroupLabel PhoneDesk::label(const GroupId& group) const {
    const Replica* replica = parts_.replicas.find(group);
    return {group, replica != nullptr ? replica->name : group.text()};
}

std::vector<MemberInfo> PhoneDesk::members(const GroupId& group) const {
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

Labels PhoneDesk::labels(const GroupId& group) const {
    const std::vector<MemberInfo> all = members(group);
    return Labels({all.begin(), all.end()});
}

/// As for a node, since a handover names all of its groups.
bool PhoneDesk::can_enter(PhoneNumber number, const GroupId& group) const {
    return parts_.berths.contains(voice_of(group, number)) ||
           places_of(number).size() < limits::groups_of_a_client;
}

bool PhoneDesk::admit(const GroupId& group, const Phone& phone) {
    const Replica* replica = parts_.replicas.find(group);
    return replica != nullptr && parts_.context.settings.gateway.office &&
           can_enter(phone.number, group) &&
           desk_.attach(phone, {.hop = 1, .group_name = replica->name});
}

void PhoneDesk::release(const GroupId& group, PhoneNumber number) {
    desk_.let_go(voice_of(group, number));
}

void PhoneDesk::speak(const GroupId& group, PhoneNumber number, const Content& content) {
    check_content(content);
    const Voice author = voice_of(group, number);
    // Until then we do not know which numbers its messages have had.
    if (const Berth* berth = parts_.berths.find(author);
        berth == nullptr || (berth->is_new && berth->state == Berth::State::waiting)) {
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

void PhoneDesk::lose(const GroupId& group, PhoneNumber number, const Entry* elsewhere) {
    if (elsewhere != nullptr && !elsewhere->is_live()) {
        hosting_.let_go(group, number); // It has had its confirmation.
        return;
    }
    hosting_.unseat(number, group);
    const std::string name = label(group).name;
    book_.send({{number},
                elsewhere != nullptr ? phrases::served_elsewhere(name, elsewhere->gateway_name)
                                     : phrases::closed(name)});
}

std::vector<Voice> PhoneDesk::places_of(PhoneNumber number) const {
    std::vector<Voice> places;
    for (const GroupId& group : hosting_.groups_of(number)) {
        if (parts_.berths.contains(voice_of(group, number))) {
            places.push_back(voice_of(group, number));
        }
    }
    return places;
}

std::optional<Phone> PhoneDesk::find(PhoneNumber number) const {
    const std::vector<Voice> places = places_of(number);
    return places.empty()
               ? std::nullopt
               : std::optional(Phone{number, book_.seats_of(number).at(places.front().group).name});
}

Attach PhoneDesk::next_attach(const Voice& place, bool has_begun) const {
    const Berth& berth = parts_.berths.at(place);
    const Replica& replica = parts_.replicas.at(place.group);
    Attach attach{has_begun ? Attach::Intent::resume : Attach::Intent::join,
                  berth.hop + 1,
                  replica.name,
                  false,
                  replica.view.at(place.author).before,
                  parts_.log.highest(place),
                  berth.marks,
                  has_begun ? std::optional(parts_.federation.self()) : std::nullopt};
    // Only recent messages are sent again, and a handover may have to go by SMS.
    constexpr std::size_t runs_handed_over = 8;
    attach.had = berth.had;
    if (attach.had) {
        for (auto& [author, spans] : *attach.had) {
            spans.keep_latest(runs_handed_over);
        }
    }
    return attach;
}

std::vector<Attach> PhoneDesk::hand_over(PhoneNumber number) {
    std::vector<Attach> groups;
    for (const Voice& place : places_of(number)) {
        const Berth& berth = parts_.berths.at(place);
        groups.push_back(next_attach(place, berth.state == Berth::State::served || !berth.is_new));
        desk_.suspend(place);
        hosting_.unseat(number, place.group);
    }
    return groups;
}

void PhoneDesk::take_over(const Phone& phone, const std::vector<Attach>& groups) {
    phrases::Names names;
    for (const Attach& attach : groups) {
        const GroupId group = group_id(attach.group_name);
        const Replica* replica = parts_.replicas.find(group);
        const Entry* known =
            replica != nullptr ? replica->find(voice_of(group, phone.number).author) : nullptr;
        if ((known == nullptr || known->hop < attach.hop) && book_.has_room_for(phone.number) &&
            can_enter(phone.number, group) && desk_.attach(phone, attach)) {
            book_.set_seat(phone.number, group, {phone.name, std::nullopt, false});
            names.push_back(attach.group_name);
        }
    }
    if (!names.empty()) {
        book_.send({phone, phrases::moved(names)});
    }
}

std::vector<Voice> PhoneDesk::handed_over_places(PhoneNumber number) const {
    return parts_.berths.keys_where([number](const Berth& berth) {
        return berth.phone == number && berth.state == Berth::State::suspended;
    });
}

bool PhoneDesk::is_overdue(PhoneNumber number) const {
    return std::ranges::any_of(handed_over_places(number), [this](const Voice& place) {
        return is_due(parts_.berths.at(place).ends, parts_.context.now);
    });
}

void PhoneDesk::keep_places(PhoneNumber number) {
    for (const Voice& place : handed_over_places(number)) {
        desk_.suspend(place);
    }
}

void PhoneDesk::take_back(PhoneNumber number) {
    Phone phone{number};
    std::vector<Attach> groups;
    for (const Voice& place : handed_over_places(number)) {
        const Berth& berth = parts_.berths.at(place);
        phone.name = parts_.replicas.at(place.group).view.at(place.author).name;
        groups.push_back(next_attach(place, !berth.is_new || !berth.marks.empty()));
        ++groups.back().hop; // The handover may still arrive, and has to lose.
    }
    take_over(phone, groups);
}

void PhoneDesk::turn_away(const Phone& phone, std::vector<Attach> groups) {
    phrases::Names names;
    for (Attach& attach : groups) {
        attach.intent = Attach::Intent::leave;
        desk_.attach(phone, attach);
        names.push_back(attach.group_name);
    }
    if (!names.empty() && book_.has_room_for(phone.number)) {
        book_.send({phone, phrases::stopped(names)});
    }
}

} // namespace gcs::protocol::gateway
