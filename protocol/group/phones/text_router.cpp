#include "protocol/group/phones/text_router.hpp"

#include "common/ranges.hpp"

namespace gcs::protocol {

TextRouter::Outcome TextRouter::route(PhoneNumber number, const std::vector<GroupId>& groups,
                                      const ParsedText& parsed) {
    if (is_addressed(parsed.words)) {
        return send_by_name(number, groups, parsed.words);
    }
    // A phone in several groups tags all its texts, so its tag does not show that one is for all.
    PrivateTalks& talks = consents_.talks(number);
    if (parsed.group ? hosting_.groups_of(number).size() > 1 &&
                           talks.takes_tagged_text(*parsed.group, context_.now)
                     : !talks.open(context_.now).empty()) {
        return send_answer(number, partners_of(number), parsed.words);
    }
    talks.end_answered();
    if (groups.size() > 1) {
        return {false,
                consents_.phrases_for(number).say("which_group", {{"tags", tags_in_use(number)}})};
    }
    return send(number, groups.front(), parsed.words, std::nullopt);
}

std::string TextRouter::tags_in_use(PhoneNumber number) const {
    const Tags tags = hosting_.tags_of(number);
    Phrases::Names names =
        collect(hosting_.groups_of(number), [&tags](const GroupId& id) { return tags.at(id); });
    std::ranges::sort(names);
    return consents_.phrases_for(number).list(names);
}

std::vector<Member> TextRouter::others_in(const GroupId& group, PhoneNumber number) const {
    std::vector<Member> others = private_messages_.members_of(group);
    const MemberId self = hosting_.groups_with(group).id_of(number);
    std::erase_if(others, [&self](const Member& any) { return any.id == self; });
    return others;
}

/// The members whom a plain text may answer. A talk ends here if either side has left its group.
std::vector<std::pair<GroupId, Member>> TextRouter::partners_of(PhoneNumber number) {
    std::vector<std::pair<GroupId, Member>> partners;
    for (const PrivateTalks::Talk& talk : consents_.talks(number).open(context_.now)) {
        const std::vector<Member> others = contains(hosting_.groups_of(number), talk.group)
                                               ? others_in(talk.group, number)
                                               : std::vector<Member>();
        if (const Member* partner = find_in(others, talk.partner, &Member::id)) {
            partners.emplace_back(talk.group, *partner);
        } else {
            consents_.talks(number).end(talk);
        }
    }
    return partners;
}

TextRouter::Outcome TextRouter::send_by_name(PhoneNumber number, const std::vector<GroupId>& groups,
                                             const std::string& words) {
    std::map<GroupId, AddressedText> found;
    for (const GroupId& group : groups) {
        if (auto text = find_addressee(words, others_in(group, number))) {
            found.emplace(group, std::move(*text));
        }
    }
    const Phrases phrases = consents_.phrases_for(number);
    const auto persons =
        collect_set(found, [](const auto& row) { return row.second.to.address_text(); });
    if (persons.size() != 1) {
        return {false, phrases.say(persons.empty() ? "unknown_name" : "which_group",
                                   {{"tags", tags_in_use(number)}})};
    }
    const auto& [group, text] = *found.begin();
    Outcome outcome = send(number, group, text.words, text.to.id);
    if (outcome.is_sent) {
        consents_.talks(number).note_named(group, text.to.id, context_.now);
    }
    return outcome;
}

TextRouter::Outcome TextRouter::send_answer(PhoneNumber number,
                                            const std::vector<std::pair<GroupId, Member>>& partners,
                                            const std::string& words) {
    const Phrases phrases = consents_.phrases_for(number);
    const auto label_of = [this](const auto& partner) {
        return hosting_.groups_with(partner.first).labels(partner.first).of(partner.second);
    };
    if (partners.size() != 1) {
        const auto names = collect(partners, [&](const auto& any) { return '@' + label_of(any); });
        return {false,
                phrases.say(partners.empty() ? "partner_gone" : "which_person",
                            {{"names", phrases.list(names)}, {"tags", tags_in_use(number)}})};
    }
    const auto& [group, partner] = partners.front();
    Outcome outcome = send(number, group, words, partner.id);
    const MemberId author = hosting_.groups_with(group).id_of(number);
    const auto could_read = [&, &group = group](const Member& any) {
        return private_messages_.may_write(group, author, any.id);
    };
    // A reader with one admin has nobody else whom it could have meant.
    if (outcome.is_sent && consents_.talks(number).note_answer(partner.id, false, context_.now) &&
        (hosting_.groups_of(number).size() > 1 ||
         std::ranges::count_if(others_in(group, number), could_read) > 1)) {
        outcome.notice = phrases.say(
            "kept_private", {{"name", label_of(partners.front())}, {"tags", tags_in_use(number)}});
    }
    return outcome;
}

TextRouter::Outcome TextRouter::send(PhoneNumber number, const GroupId& group,
                                     const std::string& words, const std::optional<MemberId>& to) {
    PhoneGroups& groups = hosting_.groups_with(group);
    const Phrases phrases = consents_.phrases_for(number);
    Draft draft{.content = {Content::Kind::text, to_bytes(words)}, .author = groups.id_of(number)};
    if (to && !private_messages_.may_write(group, groups.id_of(number), *to)) {
        consents_.talks(number).note_answer(*to, true,
                                            context_.now); // So that a tag ends the talk.
        return {false, phrases.say("only_admins", {{"tags", hosting_.tags_of(number).at(group)}})};
    }
    if (to) {
        draft.to.push_back(to->text());
    }
    try {
        if (private_messages_.is_private(group, draft)) {
            private_messages_.send(group, draft);
        } else {
            groups.speak(group, number, draft.content);
        }
    } catch (const Refusal& refusal) {
        return {false, phrases.say("not_sent", {{"reason", refusal.what()}})};
    }
    Seat& seat = consents_.edit_seat(number, group);
    seat.is_new = false;
    if (seat.doubt == Doubt::paused) {
        seat.doubt.reset(); // A phone that writes takes itself for a member.
    }
    return {true};
}

} // namespace gcs::protocol
