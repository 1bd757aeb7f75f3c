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
    if (occasion == Occasion::change && briefing.entries.empty() && briefing.unknown.empty()) {
        return;
    }
    if (!berth.has_pass && berth.node != context_.id() && !federation_.peers().empty() &&
        !context_.settings.gateway.office.value_or(Office()).is_open(
            replicas_.at(member.group).name)) {
        berths_.edit(member).has_pass = true;
        briefing.pass =
            Pass::issue(context_.identity, member.group, *berth.node, join_number_of(member));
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
    return berths_.at(member).node && !berths_.at(member).is_new &&
           log_.find(author, number) != nullptr &&
           log_.at(author, number).known_joins.value_or(0) < join_number_of(member);
}

/// Whether it is here under its former number too, and so has been passed on already.
bool Feed::is_repeat(const Voice& author, const Saying& saying) const {
    const Saying* first = saying.former ? log_.find(author, saying.former->number) : nullptr;
    return first != nullptr && first->identity() == saying.former;
}

void Feed::deliver(const Voice& member, const Entry& author, const Saying& saying) {
    const Berth& berth = berths_.at(member);
    const GroupId& group = member.group;
    if (berth.node) {
        // The client is owed messages of one who came and went while it was away.
        if (berth.marks.at(author.author()).hop == 0) {
            Briefing briefing{berth.hop, log_.highest(member)};
            add_entry(briefing, member, author);
            courier_.send({*berth.node, group}, briefing, Courier::Kind::membership);
        }
        courier_.send({*berth.node, group}, Copy{berth.hop, author.author(), saying},
                      Courier::kind_of(saying));
    } else if (const auto content = unpack_content(saying.packed);
               content && !is_repeat({group, author.author()}, saying)) {
        hosting_.pass_on({{group, replicas_.at(group).name},
                          saying.id(group, author.author()),
                          author.info(),
                          *content},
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
            courier_.send({berth.node.value(), member.group},
                          Lapse{berth.hop, voice.author, through}, Courier::Kind::repair);
        } else if (const Saying* saying = log_.find(voice, through)) {
            deliver(member, author, *saying);
        } else if (const MessageNumber floor = log_.floor(voice); through <= floor) {
            through = std::min(floor, log_.next(voice, through).value_or(floor + 1) - 1);
            if (berth.node) {
                courier_.send({*berth.node, member.group}, Lapse{berth.hop, voice.author, through},
                              Courier::Kind::repair);
            }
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
        std::erase_if(berths_.edit(member).marks, is_old);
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
