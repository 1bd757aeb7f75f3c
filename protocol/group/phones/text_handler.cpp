#include "protocol/group/phones/text_handler.hpp"

#include "common/ranges.hpp"

namespace gcs::protocol {

bool TextHandler::receive(const TextFromPhone& text) {
    const auto number = consents_.recognise(text.sender);
    if (!number) {
        return false;
    }
    const ParsedText parsed = understand(text.text, hosting_.tags_of(*number));
    if (parsed.keyword == Keyword::stop) {
        return stop(*number, parsed.group);
    }
    Throttle& throttle = consents_.throttle(*number);
    if (throttle.is_duplicate(text.text, text.stamp)) {
        return true;
    }
    if (parsed.keyword == Keyword::start && consents_.refuses_invitations(*number)) {
        consents_.set_refusal(*number, false);
        // STOP is never throttled, so STOP and START in turn could otherwise draw any number of
        // answers.
        if (throttle.judge(text.text, context_.settings.phones, context_.now) ==
            Throttle::Verdict::passes) {
            tell(*number, phrases::may_be_invited());
        }
        return true;
    }
    return answer_invitation(*number, parsed) || hear_member(*number, parsed, text.text);
}

/// A STOP is confirmed only if it ends a membership or an invitation, so a repeat gets no answer.
bool TextHandler::stop(PhoneNumber number, const std::optional<GroupId>& only) {
    phrases::Names names;
    for (const auto& [group, tag] : hosting_.tags_of(number)) {
        if (only && group != *only) {
            continue;
        }
        if (consents_.seats_of(number).contains(group)) {
            names.push_back(hosting_.groups_with(group).label(group).name);
            hosting_.let_go(group, number);
        } else {
            consents_.recall({number, group});
        }
    }
    // A phone that has agreed to nothing does not want to be invited again either.
    const bool for_good = consents_.seats_of(number).empty() && !consents_.has_agreed(number);
    consents_.set_refusal(number, for_good);
    if (!names.empty()) {
        tell(number, for_good ? phrases::refused_for_good() : phrases::stopped(names));
    }
    return !names.empty();
}

/// Acts on a YES or NO, which without a tag answers the latest invitation. Returns false if the
/// text answers no invitation.
bool TextHandler::answer_invitation(PhoneNumber number, const ParsedText& parsed) {
    auto open = consents_.seats_of(number);
    std::erase_if(open, [&parsed](const auto& row) {
        return !row.second.invited_until || (parsed.group && row.first != *parsed.group);
    });
    if (open.empty() || (parsed.keyword != Keyword::yes && parsed.keyword != Keyword::no)) {
        return false;
    }
    const auto& [group, seat] = *std::ranges::max_element(
        open, {}, [](const auto& row) { return row.second.invited_until; });
    if (parsed.keyword == Keyword::yes) {
        hosting_.admit(group, {number, seat.name});
    } else {
        hosting_.let_go(group, number);
    }
    return true;
}

bool TextHandler::hear_member(PhoneNumber number, const ParsedText& parsed, std::string_view text) {
    const auto seats = consents_.seats_of(number);
    std::vector<GroupId> groups = hosting_.groups_of(number);
    if (groups.empty() || on_one_line(parsed.words).empty()) {
        return false;
    }
    std::erase_if(groups,
                  [&parsed](const GroupId& id) { return parsed.group && id != *parsed.group; });
    if (groups.empty()) {
        return hold_back(number, phrases::not_sent("you are not in that group"));
    }
    // Whoever has asked a phone a question in private must be the only one to get the answer.
    if (parsed.keyword != Keyword::help && parsed.keyword != Keyword::who &&
        consents_.may_answer_plain_text(number, parsed.group.has_value())) {
        return hold_back(number,
                         phrases::kept_private(context_.settings.name, tags_in_use(number)));
    }
    if (parsed.keyword == Keyword::yes &&
        std::ranges::all_of(groups, [&seats](const GroupId& id) { return seats.at(id).is_new; })) {
        return true;
    }
    using enum Throttle::Verdict;
    const auto verdict =
        consents_.throttle(number).judge(text, context_.settings.phones, context_.now);
    if (verdict != passes) {
        return hold_back(number, verdict == repeats ? phrases::repeats() : phrases::over_limit());
    }
    if (parsed.keyword == Keyword::help) {
        tell(number, phrases::help(tags_in_use(number)));
        return true;
    }
    if (parsed.keyword == Keyword::who) {
        std::ranges::for_each(groups, [&](const GroupId& id) { list_members(number, id); });
        return true;
    }
    // Guessing the group could show the words to the wrong people.
    return groups.size() == 1 ? relay(number, groups.front(), parsed)
                              : hold_back(number, phrases::which_group(tags_in_use(number)));
}

bool TextHandler::relay(PhoneNumber number, const GroupId& group, const ParsedText& parsed) {
    try {
        hosting_.groups_with(group).speak(group, number,
                                          {Content::Kind::text, to_bytes(parsed.words)});
    } catch (const Refusal& refusal) {
        return hold_back(number, phrases::not_sent(refusal.what()));
    }
    if (hosting_.is_paused(group, number)) {
        // A phone that writes takes itself for a member.
        consents_.set_doubt(number, group, std::nullopt);
    }
    consents_.note_talk(number, group);
    consents_.throttle(number).message_passed();
    return true;
}

void TextHandler::list_members(PhoneNumber number, const GroupId& id) {
    const PhoneGroups& groups = hosting_.groups_with(id);
    const Labels labels = groups.labels(id);
    phrases::Names names;
    for (const MemberInfo& member : groups.members(id)) {
        if (member.flag != Flag::left) {
            names.push_back(labels.of(member) + (member.phone ? " (phone)" : "") +
                            (member.flag == Flag::down ? " (down)" : ""));
        }
    }
    tell(number, phrases::members(groups.label(id).name, names));
}

phrases::Names TextHandler::tags_in_use(PhoneNumber number) const {
    const Tags tags = hosting_.tags_of(number);
    phrases::Names names =
        collect(hosting_.groups_of(number), [&tags](const GroupId& id) { return tags.at(id); });
    std::ranges::sort(names);
    return names;
}

/// Tells the phone why its text is held back, if the throttle allows. Always returns false, which
/// is what receive() returns for such a text.
bool TextHandler::hold_back(PhoneNumber number, std::string why) {
    if (consents_.throttle(number).may_explain(context_.now)) {
        tell(number, std::move(why));
    }
    return false;
}

} // namespace gcs::protocol
