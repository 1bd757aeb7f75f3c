#include "protocol/gateway/feed.hpp"

namespace gcs::protocol::gateway {

MemberInfo Feed::info(const Entry& entry) const {
    Entry shown = entry;
    shown.status = federation_.status_of(entry);
    return shown.info();
}

void Feed::welcome(const Voice& member) {
    Berth& berth = berths_.edit(member);
    berth.state = Berth::State::served;
    if (berth.is_new) {
        for (const auto& [author, position] : log_.positions(member.group)) {
            berth.marks[author].position = position;
        }
    }
    brief(member, Occasion::welcome);
}

void Feed::retrieve(const Voice& member) {
    brief(member, Occasion::retrieval);
}

void Feed::retell(const Voice& subject) {
    for (const auto& [member, berth] : rows_in(berths_, subject.group)) {
        if (berth.marks.contains(subject.author)) {
            berths_.edit(member).marks.at(subject.author).hop = 0;
        }
    }
}

/// For an author that has come since the member did. What it said in an earlier stay is wanted only
/// if that stay, too, has come and gone meanwhile.
Mark Feed::first_mark(const Voice& author) const {
    const MessageNumber before = replicas_.at(author.group).view.at(author.author).before;
    return {std::min(before, log_.next(author, 1).value_or(before + 1) - 1)};
}

void Feed::add_entry(Briefing& briefing, const Voice& member, const Entry& entry) {
    const ShortId author = entry.author();
    const Mark first = first_mark({member.group, author});
    Mark& mark = berths_.edit(member).marks.try_emplace(author, first).first->second;
    mark = {mark.position, federation_.status_of(entry), entry.hop};
    briefing.entries.push_back(entry);
    briefing.entries.back().status = mark.status;
    briefing.entries.back().join_number.reset();
    if (entry.join_number > berths_.at(member).known_joins) {
        briefing.known_joins = berths_.edit(member).known_joins = entry.join_number;
    }
    // Never beyond messages that we have sent: the client may get this and not those, if we give up
    // on its stream.
    if (mark.position > 0 && mark.position <= first.position) {
        briefing.positions[author] = mark.position;
    }
}

/// One that has just come may know more than we do yet, and is not told to forget that.
bool Feed::is_behind(const Berth& berth) const {
    return context_.now < berth.since + context_.timers().temporary();
}

void Feed::note_own(const Voice& member, MessageNumber number) {
    if (const Berth* berth = berths_.find(member);
        berth != nullptr && berth->own_last && berth->own_last < number) {
        berths_.edit(member).own_last = number;
    }
}

/// The other gateways may tell us of those only after its welcome, and it would use their numbers.
bool Feed::lacks_own_messages(const Voice& member) const {
    const Berth* berth = berths_.find(member);
    return berth != nullptr && berth->node && berth->state == Berth::State::served &&
           berth->own_last && berth->own_last < log_.highest(member);
}

void Feed::brief(const Voice& member, Occasion occasion) {
    const Berth& berth = berths_.at(member);
    if (!berth.node) {
        return;
    }
    const View& view = replicas_.at(member.group).view;
    const bool tells_moves = berth.follows_moves || occasion == Occasion::retrieval;
    Briefing briefing{berth.hop, log_.highest(member)};
    for (const auto& [author, entry] : view) {
        const Mark mark = berth.marks.contains(author) ? berth.marks.at(author) : Mark();
        const Status status = federation_.status_of(entry);
        const bool is_stale = mark.hop == 0 || (tells_moves && mark.hop != entry.hop);
        if (author != member.author && (mark.hop <= entry.hop || !is_behind(berth)) &&
            (mark.status != status || (is_stale && status != Status::left))) {
            add_entry(briefing, member, entry);
        }
    }
    for (const auto& [author, mark] : berth.marks) {
        if (occasion == Occasion::welcome && berth.is_new && mark.position > 0) {
            briefing.positions[author] = mark.position;
        }
        if (mark.status != Status::left && !view.contains(author) && !is_behind(berth)) {
            briefing.unknown.push_back(author);
            berths_.edit(member).marks.at(author) = {mark.position};
        }
    }
    if (occasion == Occasion::change && briefing.entries.empty() && briefing.unknown.empty() &&
        !lacks_own_messages(member)) {
        return;
    }
    note_own(member, briefing.last);
    if (!berth.has_pass && berth.node != context_.id() && !federation_.peers().empty() &&
        !context_.settings.gateway.office.value_or(Office()).is_open(
            replicas_.at(member.group).name)) {
        berths_.edit(member).has_pass = true;
        briefing.pass = Pass::issue(context_.identity, member.group, *berth.node,
                                    join_number_of(member), berth.hop);
    }
    courier_.send({*berth.node, member.group}, briefing,
                  occasion == Occasion::change ? Courier::Kind::membership
                                               : Courier::Kind::control);
}

JoinNumber Feed::join_number_of(const Voice& member) const {
    const Entry* entry = replicas_.at(member.group).find(member.author);
    return entry != nullptr ? entry->join_number.value_or(0) : 0;
}

/// The marks of a member that has not joined here are its own word, and could ask for anything.
bool Feed::predates(const Voice& author, MessageNumber number, const Voice& member) const {
    if (!berths_.at(member).node || berths_.at(member).is_new ||
        log_.find(author, number) == nullptr) {
        return false;
    }
    const JoinsKnown joins = log_.at(author, number).joins();
    return !joins.is_partial && joins.latest < join_number_of(member);
}

/// Returns false if the phone has had it under an earlier number.
bool Feed::note_texted(const Voice& phone, const ShortId& author, const Saying& saying) {
    auto& had = berths_.edit(phone).had;
    RunSpans& spans = (had ? *had : had.emplace())[author];
    if (saying.former && spans.contains(*saying.former)) {
        return false;
    }
    spans.add(saying.identity());
    return true;
}

/// A client is owed the messages of one who came and went while it was away, or word of their loss.
void Feed::introduce(const Voice& client, const Entry& author) {
    if (const Berth& berth = berths_.at(client); berth.marks.at(author.author()).hop == 0) {
        Briefing briefing{berth.hop, log_.highest(client)};
        add_entry(briefing, client, author);
        courier_.send({berth.node.value(), client.group}, briefing, Courier::Kind::membership);
    }
}

void Feed::tell_lapse(const Voice& member, const Entry& author, MessageNumber through) {
    const Berth& berth = berths_.at(member);
    if (berth.node) {
        introduce(member, author);
        courier_.send({*berth.node, member.group}, Lapse{berth.hop, author.author(), through},
                      Courier::Kind::repair);
    } else {
        hosting_.pass_on(GapEvent{{member.group, replicas_.at(member.group).name},
                                  author.info(),
                                  through - berth.marks.at(author.author()).position},
                         berth.phone);
    }
}

void Feed::deliver(const Voice& member, const Entry& author, const Saying& saying) {
    const Berth& berth = berths_.at(member);
    const GroupId& group = member.group;
    if (berth.node) {
        introduce(member, author);
        courier_.send({*berth.node, group}, Copy{berth.hop, author.author(), saying},
                      Courier::kind_of(saying));
    } else if (const auto content = unpack_content(saying.packed);
               content && note_texted(member, author.author(), saying)) {
        hosting_.pass_on(MessageEvent{.group = {group, replicas_.at(group).name},
                                      .id = saying.id(group, author.author()),
                                      .from = author.info(),
                                      .content = *content,
                                      .is_urgent = saying.is_urgent},
                         berth.phone);
    }
}

/// Returns the message that the member has to wait for, if any.
std::optional<MessageNumber> Feed::pass_on(const Voice& member, const Entry& author) {
    const Voice voice{member.group, author.author()};
    const Berth& berth = berths_.at(member);
    if (!berth.marks.contains(voice.author)) {
        berths_.edit(member).marks[voice.author] = first_mark(voice);
    }
    const Mark& mark = berth.marks.at(voice.author);
    while (mark.position < log_.highest(voice) &&
           (!berth.node || courier_.has_room({*berth.node, member.group}))) {
        MessageNumber through = mark.position + 1;
        if (predates(voice, through, member)) {
            while (predates(voice, through + 1, member)) {
                ++through;
            }
            tell_lapse(member, author, through);
        } else if (const Saying* saying = log_.find(voice, through)) {
            deliver(member, author, *saying);
        } else if (const MessageNumber floor = log_.floor(voice); through <= floor) {
            through = std::min(floor, log_.next(voice, through).value_or(floor + 1) - 1);
            tell_lapse(member, author, through);
        } else {
            return through;
        }
        berths_.edit(member).marks.at(voice.author).position = through;
    }
    return std::nullopt;
}

void Feed::serve(const Voice& author) {
    const Replica* replica = replicas_.find(author.group);
    const Entry* entry = replica != nullptr ? replica->find(author.author) : nullptr;
    if (entry != nullptr && lacks_own_messages(author)) {
        brief(author, Occasion::change);
    }
    std::optional<MessageNumber> lack;
    for (const auto& [member, berth] : rows_in(berths_, author.group)) {
        if (entry != nullptr && member != author && berth.state == Berth::State::served) {
            if (const auto wanted = pass_on(member, *entry)) {
                lack = std::min(*wanted, lack.value_or(*wanted));
            }
        }
    }
    overlay_.set_lack(author, lack);
}

/// Those of members whom the view has forgotten would pile up, until they fit no handover.
void Feed::drop_old_marks(const Voice& member) {
    if (berths_.at(member).marks.size() <= longest_list - limits::view_entries) {
        return;
    }
    const auto is_old = [&view = replicas_.at(member.group).view](const auto& row) {
        return row.second.status == Status::left && !view.contains(row.first);
    };
    if (std::ranges::any_of(berths_.at(member).marks, is_old)) {
        Berth& berth = berths_.edit(member);
        std::erase_if(berth.marks, is_old);
        if (berth.had) {
            std::erase_if(*berth.had,
                          [&berth](const auto& row) { return !berth.marks.contains(row.first); });
        }
    }
}

void Feed::serve(const GroupId& group) {
    if (rows_in(berths_, group).empty()) {
        overlay_.forget_lacks(group);
        return;
    }
    for (const auto& [member, berth] : rows_in(berths_, group)) {
        if (berth.state == Berth::State::served) {
            brief(member, Occasion::change);
        }
        drop_old_marks(member);
    }
    for (const auto& [author, entry] : replicas_.at(group).view) {
        serve(Voice{group, author});
    }
}

} // namespace gcs::protocol::gateway
