#include "protocol/group/multicast/gap_filler.hpp"

#include "protocol/base/limits.hpp"

namespace gcs::protocol {

GapFiller::GapFiller(Context& context, const Membership& membership, Outbound& outbound,
                     Sequencer& sequencer, const MessageLog& log)
    : context_(context), membership_(membership), outbound_(outbound), sequencer_(sequencer),
      log_(log), gaps_(context.ledger, "gaps"), askers_(context.ledger, "askers") {
    // Messages that came while the node was off are read only after the start, and may fill the
    // gaps. So no gap is given up at once.
    const Time soonest = context_.now + context_.timers().reaction();
    for (const auto& [author, gap] : gaps_) {
        if (gap.all_asked && gap.retry < soonest) {
            gaps_.edit(author).retry = soonest;
        }
        if (gap.give_up < soonest) {
            gaps_.edit(author).give_up = soonest;
        }
    }
}

void GapFiller::want(const Group& group, const ShortId& member, MessageNumber number,
                     const NodeId& informer) {
    const Author author{group.id, member};
    if (group.locates_at(member, context_.id())) {
        // We were restored from a backup, and must not use these numbers again. Half of all
        // numbers stay ours to use, whatever we are told.
        constexpr MessageNumber highest_believed = 1U << 30;
        sequencer_.start_after(author, std::min(number, highest_believed));
        return;
    }
    number = std::min(number, group.last_permitted(member));
    close_if_filled(author);
    if (number <= sequencer_.position(author)) {
        return;
    }
    if (!gaps_.contains(author)) {
        gaps_.edit(author).give_up = give_up_time(group);
    }
    Gap& gap = gaps_.edit(author);
    gap.wanted = std::max(gap.wanted, number);
    gap.exhausted.erase(informer);

    if (gap.asking) {
        return;
    }
    if (group.has(informer, Status::up) && group.may_relay(informer, member) &&
        !may_owe_earlier_ones(group, author)) {
        ask(group, author, informer);
    } else {
        ask_next(group, author);
    }
}

void GapFiller::want_at_most(const Author& author, MessageNumber number) {
    if (!close_if_filled(author) && gaps_.at(author).wanted > number) {
        gaps_.edit(author).wanted = number;
        close_if_filled(author);
    }
}

/// The last of the author's messages that an asker would take from us.
MessageNumber GapFiller::last_on_offer(const Group& group, const Author& author) const {
    return group.may_relay(context_.id(), author.member)
               ? std::min(sequencer_.position(author), group.last_permitted(author.member))
               : 0;
}

/// Whether the node is worth asking: we would believe it, and it has not answered that it has
/// nothing more.
bool GapFiller::may_still_have(const Group& group, const Author& author, const NodeId& node) const {
    return !gaps_.at(author).exhausted.contains(node) && group.may_relay(node, author.member);
}

void GapFiller::ask_anew(const Author& author) {
    if (gaps_.contains(author)) {
        gaps_.edit(author).exhausted.clear();
        gaps_.edit(author).all_asked.reset();
    }
}

bool GapFiller::answer(const Group& group, const NodeId& asker, const Ask& ask) {
    // A node that is out of money would otherwise pay for an answer to each repeat, later.
    std::erase_if(answers_, [this](const auto& row) {
        return !outbound_.is_queued(row.first.first, row.second);
    });
    const StreamId to{asker, group.id};
    if (outbound_.backlog(to) >= limits::queued_records / 2 ||
        answers_.contains({to, ask.author})) {
        return false;
    }
    const Author author{group.id, ask.author};
    const MessageNumber position = last_on_offer(group, author);
    Done done{.incarnation = group.entry_of(context_.id()).incarnation,
              .author = ask.author,
              .through = position};
    const std::set<MessageId> on_their_way = outbound_.messages.unsent(to);
    std::size_t count = 0;
    for (const auto& [number, message] : log_.messages_for(group.id, ask, position)) {
        if (on_their_way.contains(id_of(author, message))) {
            continue;
        }
        if (number >= ask.first && ++count > limits::relays_per_answer) {
            done.through = number - 1;
            done.has_more = true;
            break;
        }
        for (Bytes& record : encode_message_of(ask.author, message, done.incarnation, true)) {
            outbound_.enqueue(to, std::move(record), Outbound::Kind::relay);
        }
    }
    // An author knows that nobody has what it lacks itself, unless it was restored from a backup.
    const bool knows =
        group.locates_at(ask.author, context_.id()) && ask.first > sequencer_.skipped(author);
    done.gone = knows ? done.through : std::min(done.through, sequencer_.forgotten(author));
    outbound_.enqueue(to, answers_[{to, ask.author}] = encode_record(done), Outbound::Kind::repair);
    if (const Entry* entry = group.view.find(ask.author);
        entry != nullptr && (ask.first > position || !group.has(entry->node.id(), Status::up))) {
        Askers& askers = askers_.edit(author);
        askers.first_wanted[asker] = std::max(ask.first, position + 1);
        askers.ends = context_.now + context_.timers().drop(group.heartbeat);
    }
    return true;
}

void GapFiller::answer_late(const std::function<bool(const GroupId&)>& may_answer) {
    for (const auto& [author, askers] : std::map(askers_.begin(), askers_.end())) {
        const Group* group = membership_.joined(author.group);
        const Entry* entry = group != nullptr ? group->view.find(author.member) : nullptr;
        if (entry == nullptr || !may_answer(author.group)) {
            continue;
        }
        // An author that is up sends its messages to everybody. But one that has come back since we
        // were asked may not have found the asker yet, so the asker gets one more answer.
        const bool is_up = group->has(entry->node.id(), Status::up);
        const Time last_asked = askers.ends - context_.timers().drop(group->heartbeat);
        const bool sends_them_itself =
            is_up && group->note_of(entry->node.id()).up_since <= last_asked;
        for (const auto& [asker, first] : askers.first_wanted) {
            if (first > last_on_offer(*group, author)) {
                continue;
            }
            // An asker may be down only by an old accusation, which the end of a partition brings.
            if (sends_them_itself || !group->recipients(context_.id()).contains(asker) ||
                (answer(*group, asker, {.author = author.member, .first = first}) && is_up)) {
                askers_.edit(author).first_wanted.erase(asker);
            }
        }
    }
}

void GapFiller::answered(const Group& group, const NodeId& by, const Done& done) {
    const Author author{group.id, done.author};
    const Entry* entry = group.view.find(done.author);
    if (close_if_filled(author) || entry == nullptr || !group.may_relay(by, done.author)) {
        return;
    }
    Gap& gap = gaps_.edit(author);
    // While the author can speak for itself, nobody else can make us give up on its messages.
    if (by == entry->node.id() || !can_speak_for_itself(group, author)) {
        sequencer_.skip_through(group, done.author, std::min(done.gone, gap.wanted));
    }
    // In the last round many have been asked, and any of them may have more than one answer holds.
    const bool offers_more = done.has_more && sequencer_.position(author) >= done.through;
    if (close_if_filled(author) || (gap.asking != by && !(gap.is_last_round && offers_more))) {
        return;
    }
    // An answer that has taken long may be from before the messages that are wanted now.
    const bool is_late = std::exchange(gap.unanswered, 0) > 0;
    const bool may_be_stale =
        done.through < gap.wanted &&
        ((by == entry->node.id() && std::exchange(gap.denied, gap.wanted) != gap.wanted) ||
         is_late);
    if (may_be_stale || offers_more) {
        gap.is_last_round.reset();
        gap.give_up = give_up_time(group);
        ask(group, author, by);
    } else {
        gap.exhausted.insert(by);
        ask_next(group, author);
    }
}

/// Whether the author is up and has yet to answer that it has nothing more. It may be slow to
/// answer, as when it is out of money.
bool GapFiller::can_speak_for_itself(const Group& group, const Author& author) const {
    const NodeId node = group.view.find(author.member)->node.id();
    return group.has(node, Status::up) && !gaps_.at(author).exhausted.contains(node);
}

/// Whether the author must be the one to ask. It may have known of us before our sponsor did, and
/// so have sent us messages that our welcome passes over. Its own answer comes behind those, while
/// another member's would overtake them.
bool GapFiller::may_owe_earlier_ones(const Group& group, const Author& author) const {
    constexpr unsigned most_questions = 5;
    return sequencer_.skipped(author) > 0 &&
           sequencer_.skipped(author) == sequencer_.position(author) &&
           can_speak_for_itself(group, author) && gaps_.at(author).unanswered < most_questions &&
           group.view.find(author.member)->node.reach_with(group.entry_of(context_.id()).node) ==
               Reach::sure;
}

/// Whether to keep waiting although the gap's time is up. A member that is up will answer in the
/// end. Its silence is a reason to go on only if later messages wait and our question has left. On
/// a slow network, the gap's time can be up before the first question has timed out.
bool GapFiller::is_answer_worth_waiting_for(const Group& group, const Author& author) const {
    const Profile& own = group.entry_of(context_.id()).node;
    const Gap& gap = gaps_.at(author);
    return (gap.asking && gap.unanswered == 0) || can_speak_for_itself(group, author) ||
           std::ranges::any_of(
               group.others_with(Status::up, context_.id()), [&](const NodeId& node) {
                   return may_still_have(group, author, node) &&
                          group.entry_of(node).node.reach_with(own) == Reach::sure &&
                          (!holds_others_back(author) || outbound_.backlog({node, group.id}) > 0);
               });
}

/// When to give up a gap. The wait is long enough for a member that has the message, and has just
/// fallen silent, to be dropped.
Time GapFiller::give_up_time(const Group& group) const {
    return context_.now + context_.timers().drop(group.heartbeat) * 2;
}

/// Forgets the gap if its messages have come. Returns true if no gap remains, or there was none.
bool GapFiller::close_if_filled(const Author& author) {
    const Gap* gap = gaps_.find(author);
    if (gap != nullptr && sequencer_.position(author) >= gap->wanted) {
        gaps_.erase(author);
    }
    return !gaps_.contains(author);
}

void GapFiller::ask(const Group& group, const Author& author, const NodeId& node) {
    Gap& gap = gaps_.edit(author);
    gap.asking = node;
    gap.retry = context_.now + context_.timers().patience(gap.unanswered);
    const MessageNumber position = sequencer_.position(author);
    const Bytes question =
        encode_record(Ask{group.entry_of(context_.id()).incarnation, author.member, position + 1,
                          sequencer_.had_of(author).run_of(position)});
    // A node that is out of money would otherwise pay for each repeat, later.
    if (!outbound_.is_queued({node, group.id}, question)) {
        outbound_.enqueue({node, group.id}, question, Outbound::Kind::repair);
    }
}

void GapFiller::ask_next(const Group& group, const Author& author) {
    Gap& gap = gaps_.edit(author);
    const auto previous = std::exchange(gap.asking, std::nullopt);
    gap.retry.reset();
    const auto is_left = [&](const NodeId& node) { return may_still_have(group, author, node); };
    std::set<NodeId> candidates = group.others_with(Status::up, context_.id());
    std::erase_if(candidates, std::not_fn(is_left));
    if (candidates.empty()) {
        // A member that is down may come back with the messages.
        gap.retry = context_.now + group.heartbeat;
        if (std::ranges::none_of(group.recipients(context_.id()), is_left)) {
            skip_after_a_pause(group, author);
        }
        return;
    }
    const NodeId origin = group.view.find(author.member)->node.id();
    const auto next = previous ? candidates.upper_bound(*previous) : candidates.end();
    if (candidates.contains(origin) &&
        ((previous != origin && gap.unanswered <= 1) || may_owe_earlier_ones(group, author))) {
        ask(group, author, origin);
    } else {
        ask(group, author, next != candidates.end() ? *next : *candidates.begin());
    }
}

/// Asks all silent members once more before the gap is skipped. The questions have become rare by
/// this time, and a route may have been repaired since the last.
void GapFiller::ask_a_last_time(const Group& group, const Author& author) {
    Gap& gap = gaps_.edit(author);
    std::set<NodeId> silent = group.others_with(Status::up, context_.id());
    std::erase_if(silent, [&](const NodeId& node) { return !may_still_have(group, author, node); });
    if (std::exchange(gap.is_last_round, true) || silent.empty()) {
        skip(group, author);
        return;
    }
    for (const NodeId& node : silent) {
        ask(group, author, node);
    }
    gap.give_up = context_.now + context_.timers().patience(1);
}

/// Skips the gap a heartbeat period after all members have answered. A member that had nothing may
/// have been about to get the messages, and then sends them or says so in a heartbeat.
void GapFiller::skip_after_a_pause(const Group& group, const Author& author) {
    Gap& gap = gaps_.edit(author);
    gap.all_asked = gap.all_asked.value_or(context_.now);
    gap.retry = *gap.all_asked + group.heartbeat;
    // The later messages of an author that is up must not wait for the pause.
    if (gap.retry <= context_.now ||
        (holds_others_back(author) &&
         group.has(group.view.find(author.member)->node.id(), Status::up))) {
        skip(group, author);
    }
}

void GapFiller::skip(const Group& group, const Author& author) {
    sequencer_.skip_through(group, author.member, gaps_.at(author).wanted);
    gaps_.erase(author);
}

void GapFiller::expire(bool connected) {
    const Time now = context_.now;
    askers_.erase_where([now](const Askers& askers) { return askers.ends <= now; });
    for (const Author& author : gaps_.keys_due(&Gap::deadline, now)) {
        const Group* group = membership_.joined(author.group);
        if (group == nullptr || group->view.find(author.member) == nullptr ||
            close_if_filled(author)) {
            gaps_.erase(author);
            continue;
        }
        Gap& gap = gaps_.edit(author);
        if (!connected) {
            // We are disconnected, so the lack of an answer says nothing about the members.
            gap.give_up = give_up_time(*group);
            gap.all_asked.reset();
            gap.retry = now + context_.timers().patience(++gap.unanswered);
        } else if (gap.give_up <= now && !is_answer_worth_waiting_for(*group, author)) {
            ask_a_last_time(*group, author);
        } else {
            gap.give_up = gap.give_up <= now ? give_up_time(*group) : gap.give_up;
            ++gap.unanswered;
            ask_next(*group, author);
        }
    }
}

} // namespace gcs::protocol
