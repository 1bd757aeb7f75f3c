#include "protocol/modes/gateway/server/feed.hpp"

namespace gcs::protocol::gateway {

MemberInfo Feed::info(const Entry& entry) const {
    Entry shown = entry;
    shown.status = federation_.status_of(entry);
    return shown.info();
}

void Feed::welcome(const AuthorKey& member) {
    ServedMember& served = served_members_.edit(member);
    served.state = ServedMember::State::served;
    if (served.is_new) {
        for (const auto& [author, position] : log_.positions(member.group)) {
            served.marks[author].position = position;
        }
    }
    brief(member, Occasion::welcome);
}

void Feed::retell(const AuthorKey& subject) {
    for (const auto& [member, served] : rows_in(served_members_, subject.group)) {
        if (served.marks.contains(subject.author)) {
            served_members_.edit(member).marks.at(subject.author).hop = 0;
        }
    }
}

/// The mark to start from for an author that joined after the served member. The author's messages
/// of an earlier membership are wanted only if that membership, too, has begun and ended meanwhile.
Mark Feed::first_mark(const AuthorKey& author) const {
    const MessageNumber before = replicas_.at(author.group).view.at(author.author).before;
    return {std::min(before, log_.next(author, 1).value_or(before + 1) - 1)};
}

void Feed::add_entry(Briefing& briefing, const AuthorKey& member, const Entry& entry) {
    const ShortId author = entry.author();
    const Mark first = first_mark({member.group, author});
    Mark& mark = served_members_.edit(member).marks.try_emplace(author, first).first->second;
    mark = {mark.position, federation_.status_of(entry), entry.hop};
    briefing.entries.push_back(entry);
    briefing.entries.back().status = mark.status;
    briefing.entries.back().join_number.reset();
    if (entry.join_number > served_members_.at(member).known_joins) {
        briefing.known_joins = served_members_.edit(member).known_joins = entry.join_number;
    }
    // The position never goes beyond messages that we have sent: if we give up on the client's
    // stream, it may get this briefing and not those messages.
    if (mark.position > 0 && mark.position <= first.position) {
        briefing.positions[author] = mark.position;
    }
}

/// Whether our view may lag behind the member's. A member that has just attached may know more than
/// we do yet, and is not told to forget that.
bool Feed::is_behind(const ServedMember& served) const {
    return context_.now < served.since + context_.timers().temporary();
}

void Feed::note_own(const AuthorKey& member, MessageNumber number) {
    if (const ServedMember* served = served_members_.find(member);
        served != nullptr && served->own_last && served->own_last < number) {
        served_members_.edit(member).own_last = number;
    }
}

/// Whether the log has messages of the client that the client does not know of. The other gateways
/// may tell us of those only after its welcome, and it would use their numbers again.
bool Feed::lacks_own_messages(const AuthorKey& member) const {
    const ServedMember* served = served_members_.find(member);
    return served != nullptr && served->node && served->state == ServedMember::State::served &&
           served->own_last && served->own_last < log_.highest(member);
}

void Feed::brief(const AuthorKey& member, Occasion occasion) {
    const ServedMember& served = served_members_.at(member);
    if (!served.node) {
        return;
    }
    const View& view = replicas_.at(member.group).view;
    const bool tells_moves = served.follows_moves || occasion == Occasion::retrieval;
    Briefing briefing{served.hop, log_.highest(member)};
    for (const auto& [author, entry] : view) {
        const Mark mark = served.marks.contains(author) ? served.marks.at(author) : Mark();
        const Status status = federation_.status_of(entry);
        const bool is_stale = mark.hop == 0 || (tells_moves && mark.hop != entry.hop);
        if (author != member.author && (mark.hop <= entry.hop || !is_behind(served)) &&
            (mark.status != status || (is_stale && status != Status::left))) {
            add_entry(briefing, member, entry);
        }
    }
    for (const auto& [author, mark] : served.marks) {
        if (occasion == Occasion::welcome && served.is_new && mark.position > 0) {
            briefing.positions[author] = mark.position;
        }
        if (mark.status != Status::left && !view.contains(author) && !is_behind(served)) {
            briefing.unknown.push_back(author);
            served_members_.edit(member).marks.at(author) = {mark.position};
        }
    }
    if (occasion == Occasion::change && briefing.entries.empty() && briefing.unknown.empty() &&
        !lacks_own_messages(member)) {
        return;
    }
    note_own(member, briefing.last);
    if (!served.has_pass && served.node != context_.id() && !federation_.peers().empty() &&
        !context_.settings.gateway.serving.value_or(ServerSettings())
             .is_open(replicas_.at(member.group).name)) {
        served_members_.edit(member).has_pass = true;
        briefing.pass = Pass::issue(context_.identity, member.group, *served.node,
                                    join_number_of(member), served.hop);
    }
    sender_.send({*served.node, member.group}, briefing,
                 occasion == Occasion::change ? RecordSender::Kind::membership
                                              : RecordSender::Kind::control);
}

JoinNumber Feed::join_number_of(const AuthorKey& member) const {
    const Entry* entry = replicas_.at(member.group).find(member.author);
    return entry != nullptr ? entry->join_number.value_or(0) : 0;
}

/// Whether the message is from before the member's join, and so is withheld. The marks of a member
/// that has not joined here are its own claim, and could ask for anything.
bool Feed::predates(const AuthorKey& author, MessageNumber number, const AuthorKey& member) const {
    if (!served_members_.at(member).node || served_members_.at(member).is_new ||
        log_.find(author, number) == nullptr) {
        return false;
    }
    const JoinsKnown joins = log_.at(author, number).joins();
    return !joins.is_partial && joins.latest < join_number_of(member);
}

/// Notes a message that is to be texted to the phone. Returns false if the phone has had it under
/// an earlier number.
bool Feed::note_texted(const AuthorKey& phone, const ShortId& author,
                       const PackedMessage& message) {
    auto& had = served_members_.edit(phone).had;
    RunSpans& spans = (had ? *had : had.emplace())[author];
    if (message.former && spans.contains(*message.former)) {
        return false;
    }
    spans.add(message.identity());
    return true;
}

/// Sends the author's entry if the client lacks it. A client is owed the messages of an author that
/// came and went while it was away, or word of their loss.
void Feed::introduce(const AuthorKey& client, const Entry& author) {
    if (const ServedMember& served = served_members_.at(client);
        served.marks.at(author.author()).hop == 0) {
        Briefing briefing{served.hop, log_.highest(client)};
        add_entry(briefing, client, author);
        sender_.send({served.node.value(), client.group}, briefing, RecordSender::Kind::membership);
    }
}

void Feed::tell_skip(const AuthorKey& member, const Entry& author, MessageNumber through) {
    const ServedMember& served = served_members_.at(member);
    if (served.node) {
        introduce(member, author);
        sender_.send({*served.node, member.group},
                     MessageSkip{served.hop, author.author(), through}, RecordSender::Kind::repair);
    } else {
        hosting_.pass_on(GapEvent{{member.group, replicas_.at(member.group).name},
                                  author.info(),
                                  through - served.marks.at(author.author()).position},
                         served.phone);
    }
}

void Feed::deliver(const AuthorKey& member, const Entry& author, const PackedMessage& message) {
    const ServedMember& served = served_members_.at(member);
    const GroupId& group = member.group;
    if (served.node) {
        introduce(member, author);
        sender_.send({*served.node, group}, Copy{served.hop, author.author(), message},
                     RecordSender::kind_of(message));
    } else if (const auto content = unpack_content(message.packed);
               content && note_texted(member, author.author(), message)) {
        hosting_.pass_on(MessageEvent{.group = {group, replicas_.at(group).name},
                                      .id = message.id(group, author.author()),
                                      .from = author.info(),
                                      .content = *content,
                                      .is_urgent = message.is_urgent},
                         served.phone);
    }
}

/// Sends the member the author's messages beyond its mark. Returns the number of the message that
/// the member has to wait for, if any.
std::optional<MessageNumber> Feed::pass_on(const AuthorKey& member, const Entry& author) {
    const AuthorKey key{member.group, author.author()};
    const ServedMember& served = served_members_.at(member);
    if (!served.marks.contains(key.author)) {
        served_members_.edit(member).marks[key.author] = first_mark(key);
    }
    const Mark& mark = served.marks.at(key.author);
    while (mark.position < log_.highest(key) &&
           (!served.node || sender_.has_room({*served.node, member.group}))) {
        MessageNumber through = mark.position + 1;
        if (predates(key, through, member)) {
            while (predates(key, through + 1, member)) {
                ++through;
            }
            tell_skip(member, author, through);
        } else if (const PackedMessage* message = log_.find(key, through)) {
            deliver(member, author, *message);
        } else if (const MessageNumber floor = log_.floor(key); through <= floor) {
            through = std::min(floor, log_.next(key, through).value_or(floor + 1) - 1);
            tell_skip(member, author, through);
        } else {
            return through;
        }
        served_members_.edit(member).marks.at(key.author).position = through;
    }
    return std::nullopt;
}

void Feed::serve(const AuthorKey& author) {
    const Entry* entry = replicas_.entry_of(author);
    if (entry != nullptr && lacks_own_messages(author)) {
        brief(author, Occasion::change);
    }
    std::optional<MessageNumber> lack;
    for (const auto& [member, served] : rows_in(served_members_, author.group)) {
        if (entry != nullptr && member != author && served.state == ServedMember::State::served) {
            if (const auto wanted = pass_on(member, *entry)) {
                lack = std::min(*wanted, lack.value_or(*wanted));
            }
        }
    }
    overlay_.set_lack(author, lack);
}

/// A client that has long had a message under that number got it from another gateway. If the
/// author has been restored since, it may have been another message, and only the client can tell.
void Feed::serve_new(const AuthorKey& author, MessageNumber number) {
    const auto has_had_number = [&](const ServedMember& served) {
        return served.marks.contains(author.author) &&
               served.marks.at(author.author).position >= number;
    };
    const auto rows = rows_in(served_members_, author.group);
    // An old message comes because a member here lacks it, and is not for those who are past it.
    const bool may_be_old =
        overlay_.is_lacking(author) || std::ranges::any_of(rows, [&](const auto& row) {
            return row.first != author && is_behind(row.second) && !has_had_number(row.second);
        });
    const Entry* entry = replicas_.entry_of(author);
    for (const auto& [member, served] : rows) {
        if (!may_be_old && entry != nullptr && has_had_number(served) && served.node &&
            served.state == ServedMember::State::served && !served.is_new && !is_behind(served) &&
            !predates(author, number, member) && sender_.has_room({*served.node, member.group})) {
            deliver(member, *entry, log_.at(author, number).message);
        }
    }
    serve(author);
}

/// Drops the marks of members that the view has forgotten. They would pile up until they fit no
/// handover.
void Feed::drop_old_marks(const AuthorKey& member) {
    if (served_members_.at(member).marks.size() <= longest_list - limits::view_entries) {
        return;
    }
    const auto is_old = [&view = replicas_.at(member.group).view](const auto& row) {
        return row.second.status == Status::left && !view.contains(row.first);
    };
    if (std::ranges::any_of(served_members_.at(member).marks, is_old)) {
        ServedMember& served = served_members_.edit(member);
        std::erase_if(served.marks, is_old);
        if (served.had) {
            std::erase_if(*served.had,
                          [&served](const auto& row) { return !served.marks.contains(row.first); });
        }
    }
}

void Feed::serve(const GroupId& group) {
    if (rows_in(served_members_, group).empty()) {
        overlay_.forget_lacks(group);
        return;
    }
    for (const auto& [member, served] : rows_in(served_members_, group)) {
        if (served.state == ServedMember::State::served) {
            brief(member, Occasion::change);
        }
        drop_old_marks(member);
    }
    for (const auto& [author, entry] : replicas_.at(group).view) {
        serve(AuthorKey{group, author});
    }
}

} // namespace gcs::protocol::gateway
