#include "protocol/group/phones/text_handler.hpp"

#include "common/quoting.hpp"
#include "common/ranges.hpp"

namespace gcs::protocol {

bool TextHandler::receive(const TextFromPhone& text) {
    const auto number = consents_.recognise(text.sender);
    if (!number) {
        return false;
    }
    const ParsedText parsed =
        understand(text.text, hosting_.tags_of(*number), consents_.keywords());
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
            tell(*number, consents_.phrases_for(*number).say("may_be_invited"));
        }
        return true;
    }
    if (answer_invitation(*number, parsed)) {
        return true;
    }
    if (hosting_.groups_of(*number).empty()) {
        help_invitee(*number);
        return false;
    }
    return hear_member(*number, parsed, text.text);
}

/// A STOP is confirmed only if it ends a membership or an invitation, so a repeat gets no answer.
bool TextHandler::stop(PhoneNumber number, const std::optional<GroupId>& only) {
    Phrases::Names names;
    consents_.note_withdrawal(number, only);
    for (const auto& [group, tag] : hosting_.tags_of(number)) {
        if (only && group != *only) {
            continue;
        }
        if (consents_.seats_of(number).contains(group)) {
            names.push_back(hosting_.groups_with(group).label(group).name);
            enrolment_.note_refusal(group, number);
            hosting_.let_go(group, number);
            consents_.note_withdrawal(number, group);
        } else {
            consents_.recall({number, group});
        }
    }
    // A phone that has agreed to nothing does not want to be invited again either.
    const bool for_good = consents_.seats_of(number).empty() && !consents_.has_agreed(number);
    consents_.set_refusal(number, for_good);
    if (!names.empty()) {
        const Phrases phrases = consents_.phrases_for(number);
        tell(number,
             for_good ? phrases.say("refused_for_good") : phrases.about_all("stopped", names));
    }
    return !names.empty();
}

/// Acts on a YES or NO, which without a tag answers the latest invitation. Returns false if the
/// text answers no invitation.
bool TextHandler::answer_invitation(PhoneNumber number, const ParsedText& parsed) {
    auto open = consents_.seats_of(number);
    std::erase_if(open, [&parsed](const auto& row) {
        const auto& [group, seat] = row;
        const bool may_answer_message = parsed.keyword == Keyword::assent && seat.is_overtaken;
        return !seat.invited_until || (parsed.group ? group != *parsed.group : may_answer_message);
    });
    const bool accepts = parsed.keyword == Keyword::yes || parsed.keyword == Keyword::assent;
    if (open.empty() || (!accepts && parsed.keyword != Keyword::no)) {
        return false;
    }
    const auto& [group, seat] = *std::ranges::max_element(
        open, {}, [](const auto& row) { return row.second.invited_until; });
    if (accepts) {
        enrolment_.admit(group, number);
    } else {
        enrolment_.note_refusal(group, number);
        hosting_.let_go(group, number);
        consents_.note_withdrawal(number, group);
    }
    return true;
}

/// Tells a phone that is only invited how to answer, once for each invitation.
void TextHandler::help_invitee(PhoneNumber number) {
    const auto seats = consents_.seats_of(number);
    const auto latest = std::ranges::max_element(
        seats, {}, [](const auto& row) { return row.second.invited_until; });
    if (latest != seats.end() && !latest->second.was_helped) {
        const GroupId& group = latest->first;
        Seat& seat = consents_.edit_seat(number, group);
        seat.was_helped = true;
        seat.has_failed.reset();
        tell(number, consents_.phrases_for(number).about(
                         "invitation_help", hosting_.groups_with(group).label(group).name));
    }
}

bool TextHandler::hear_member(PhoneNumber number, const ParsedText& parsed, std::string_view text) {
    if (on_one_line(parsed.words).empty()) {
        return false;
    }
    const Phrases phrases = consents_.phrases_for(number);
    const auto seats = consents_.seats_of(number);
    std::vector<GroupId> groups = hosting_.groups_of(number);
    std::erase_if(groups,
                  [&parsed](const GroupId& id) { return parsed.group && id != *parsed.group; });
    if (groups.empty()) {
        return hold_back(number, phrases.say("not_member"));
    }
    // Whoever has asked a phone a question in private must be the only one to get the answer.
    if (parsed.keyword != Keyword::help && parsed.keyword != Keyword::who &&
        !is_addressed(parsed.words) &&
        consents_.may_answer_plain_text(number, parsed.group.has_value())) {
        return hold_back(number, phrases.say("kept_private",
                                             {{"name", quote_if_misleading(context_.settings.name)},
                                              {"tags", router_.tags_in_use(number)}}));
    }
    if (parsed.keyword == Keyword::yes &&
        std::ranges::all_of(groups, [&seats](const GroupId& id) { return seats.at(id).is_new; })) {
        return true;
    }
    using enum Throttle::Verdict;
    const auto verdict =
        consents_.throttle(number).judge(text, context_.settings.phones, context_.now);
    if (verdict != passes) {
        return hold_back(number, phrases.say(verdict == repeats ? "repeats" : "over_limit"));
    }
    if (parsed.keyword == Keyword::help) {
        explain(number);
        return true;
    }
    if (parsed.keyword == Keyword::who) {
        std::ranges::for_each(groups, [&](const GroupId& id) { list_members(number, id); });
        return true;
    }
    const TextRouter::Outcome outcome = router_.route(number, groups, parsed);
    if (!outcome.is_sent) {
        return hold_back(number, outcome.notice);
    }
    consents_.throttle(number).message_passed();
    if (!outcome.notice.empty()) {
        tell(number, outcome.notice);
    }
    return true;
}

void TextHandler::explain(PhoneNumber number) {
    const std::vector<GroupId> groups = hosting_.groups_of(number);
    const bool is_reader =
        hosting_.groups_with(groups.front()).role_of(groups.front(), number) == Role::reader;
    const char* in_one_group = is_reader ? "help_reader" : "help";
    const std::string tags = router_.tags_in_use(number);
    tell(number,
         consents_.phrases_for(number).say(groups.size() > 1 ? "help_with_tags" : in_one_group,
                                           {{"tag", tags}, {"tags", tags}}));
}

void TextHandler::list_members(PhoneNumber number, const GroupId& id) {
    const PhoneGroups& groups = hosting_.groups_with(id);
    const Phrases phrases = consents_.phrases_for(number);
    const auto mark = [&phrases](bool applies, const char* key) {
        return applies ? fmt::format(" ({})", phrases.say(key)) : "";
    };
    const Labels labels = groups.labels(id);
    Phrases::Names names;
    for (const MemberInfo& member : groups.members(id)) {
        if (member.flag != Flag::left) {
            names.push_back(labels.of(member) + mark(member.phone.has_value(), "phone") +
                            mark(member.flag == Flag::down, "down"));
        }
    }
    std::ranges::sort(names, {}, fold);
    tell(number, phrases.about("members", groups.label(id).name, {{"names", phrases.list(names)}}));
}

/// Tells the phone why its text is held back, if the throttle allows. Always returns false, which
/// is what receive() returns for such a text.
bool TextHandler::hold_back(PhoneNumber number, std::string why) {
    if (consents_.throttle(number).may_explain(why, context_.now)) {
        tell(number, std::move(why));
    }
    return false;
}

} // namespace gcs::protocol
