#include "protocol/group/multicast/sequencer.hpp"

#include "common/ranges.hpp"
#include "protocol/base/limits.hpp"
#include "protocol/transport/remember.hpp"

namespace gcs::protocol {
namespace {

Member member_of(const Group& group, const Author& author) {
    return group.member(group.view.find(author.member)->member());
}

} // namespace

MessageId id_of(const Author& author, const Message& message) {
    const Origin origin = message.former.value_or(message.origin());
    return MessageId::from_prefix(hash(encode(author, origin.run, origin.number, message.content)));
}

Sequencer::Sequencer(Context& context, MessageLog& log)
    : context_(context), log_(log), progress_(context.ledger, "progress"),
      early_(context.ledger, "early messages"), renumbered_(context.ledger, "renumbered messages") {
}

MessageId Sequencer::receive(const Group& group, const ShortId& member, const Message& message,
                             const std::optional<NodeId>& relayer) {
    const Author author{group.id, member};
    const MessageId id = id_of(author, message);
    if (relayer && message.number <= position(author)) {
        take_displaced(group, author, {message, relayer});
        return id;
    }
    if (message.number <= position(author)) {
        // A message under an old number can still be new: a relayer has lied, or the author was
        // restored from a backup, or the author knew of us before our sponsor did, whose welcome
        // has passed over the message.
        const bool was_renumbered =
            (message.former || renumbered_.contains(author)) && has_had(author, message);
        const bool was_passed_over =
            message.number <= skipped(author) && !had_of(author).covers(message.number);
        // A message that we have given up on is still delivered, as long as it is in order.
        const bool is_in_order = !had_of(author).reaches(message.number);
        const bool is_wanted =
            was_passed_over || (is_in_order && had_of(author).covers(message.number));
        if (!note_direct(author, message, id, is_wanted) || was_renumbered) {
            return id;
        }
        if (was_passed_over && !is_in_order) {
            context_.deliver(GapEvent{group.label(), member_of(group, author), 1}); // Too late.
            edit_had(author).add_lost(message.number, message.number);
        } else {
            show(group, author, {message});
            record(group, author, message);
        }
        return id;
    }
    if (!early_.contains({author, message.number}) ||
        (!relayer && !is_shown_early(author, message))) {
        Early& arrival = early_.edit({author, message.number}) = {message, relayer};
        if (message.is_urgent && !message.former) {
            arrival.is_shown = true;
            show(group, author, arrival);
        }
    }
    deliver_early(group, author);
    if (const auto early = early_of(author);
        std::cmp_greater(std::ranges::distance(early), limits::early_messages)) {
        skip_through(group, member, early.front().first.second);
    }
    return id;
}

/// Delivers a relayed message whose number a restored author has used twice. The author sends the
/// message again under a free number, but that copy would come behind the messages that it wrote
/// next.
void Sequencer::take_displaced(const Group& group, const Author& author, const Early& arrival) {
    const Message& message = arrival.message;
    if (message.number > skipped(author) && had_of(author).is_displaced(message.origin()) &&
        !has_had(author, message)) {
        show(group, author, arrival);
        record(group, author, message);
        remember(renumbered_.edit(author), id_of(author, message), limits::renumbered_messages);
    }
}

void Sequencer::show_early(const Group& group, const ShortId& member, const Message& message) {
    show(group, {group.id, member}, {message});
}

void Sequencer::append_shown(const Group& group, const ShortId& member, const Message& message) {
    const Author author{group.id, member};
    progress_.edit(author).position = message.number;
    record(group, author, message);
}

bool Sequencer::is_shown_early(const Author& author, const Message& message) const {
    const Early* early = early_.find({author, message.number});
    return early != nullptr && early->is_shown &&
           id_of(author, early->message) == id_of(author, message);
}

bool Sequencer::has_had_renumbered(const Author& author, const Message& message) const {
    const std::vector<MessageId>* ids = renumbered_.find(author);
    return ids != nullptr && contains(*ids, id_of(author, message));
}

bool Sequencer::has_had(const Author& author, const Message& message) const {
    if (is_shown_early(author, message) || has_had_renumbered(author, message)) {
        return true;
    }
    const MessageId id = id_of(author, message);
    const Progress& progress = progress_of(author);
    const Origin origin = message.former.value_or(message.origin());
    return progress.had && progress.had->contains(origin) &&
           (!progress.relayed.contains(origin.number) || progress.relayed.at(origin.number) == id);
}

const Sequencer::Progress& Sequencer::progress_of(const Author& author) const {
    static const Progress none;
    const Progress* progress = progress_.find(author);
    return progress != nullptr ? *progress : none;
}

const RunSpans& Sequencer::had_of(const Author& author) const {
    static const RunSpans none;
    const std::optional<RunSpans>& had = progress_of(author).had;
    return had ? *had : none;
}

RunSpans& Sequencer::edit_had(const Author& author) {
    std::optional<RunSpans>& had = progress_.edit(author).had;
    return had ? *had : had.emplace();
}

/// Returns whether the message is news.
bool Sequencer::note_direct(const Author& author, const Message& message, const MessageId& id,
                            bool is_wanted) {
    Progress& progress = progress_.edit(author);
    auto& direct = progress.direct;
    const auto mark =
        std::ranges::find(direct, message.run, &std::pair<RunTag, MessageNumber>::first);
    if (mark != direct.end()) {
        if (message.number <= mark->second) {
            return false;
        }
        direct.erase(mark);
    }
    remember(direct, {message.run, message.number}, limits::remembered_runs);

    const auto relayed = progress.relayed.find(message.number);
    if (relayed == progress.relayed.end()) {
        return is_wanted || message.number > progress.skipped;
    }
    const bool differs = relayed->second != id;
    progress.relayed.erase(relayed);
    return differs;
}

void Sequencer::deliver_early(const Group& group, const Author& author) {
    while (const Early* next = early_.find({author, position(author) + 1})) {
        const Early arrival = *next;
        const MessageId id = id_of(author, arrival.message);
        const bool is_repeat =
            arrival.is_shown || (arrival.message.former && has_had(author, arrival.message));
        Progress& progress = progress_.edit(author);
        early_.erase({author, ++progress.position});
        if (!arrival.relayer) {
            note_direct(author, arrival.message, id, false);
        } else if (progress.relayed.emplace(progress.position, id);
                   progress.relayed.size() > limits::early_messages) {
            progress.skipped = std::max(progress.skipped, progress.relayed.begin()->first);
            progress.relayed.erase(progress.relayed.begin());
        }
        if (!is_repeat) {
            show(group, author, arrival);
        }
        record(group, author, arrival.message);
    }
}

void Sequencer::show(const Group& group, const Author& author, const Early& arrival) {
    const Entry* relayer = arrival.relayer ? group.view.find(*arrival.relayer) : nullptr;
    context_.deliver(
        MessageEvent{.group = group.label(),
                     .id = id_of(author, arrival.message),
                     .from = member_of(group, author),
                     .content = arrival.message.content,
                     .relayed_by = relayer != nullptr ? std::optional(relayer->node) : std::nullopt,
                     .is_urgent = arrival.message.is_urgent});
}

void Sequencer::record(const Group& group, const Author& author, const Message& message) {
    const MessageId id = id_of(author, message);
    edit_had(author).add(message.origin());
    if (message.former) {
        remember(renumbered_.edit(author), id, limits::renumbered_messages);
    }
    forget(group.id,
           log_.append(group.id, {author.member, id, message, context_.now, digest(group)}));
}

void Sequencer::skip_through(const Group& group, const ShortId& member, MessageNumber number) {
    const Author author{group.id, member};
    while (position(author) < number) {
        const auto early = early_of(author);
        const MessageNumber last =
            early.empty() ? number : std::min(number, early.front().first.second - 1);
        if (last > position(author)) {
            context_.deliver(
                GapEvent{group.label(), member_of(group, author), last - position(author)});
            edit_had(author).add_lost(position(author) + 1, last);
            start_after(author, last);
        }
        deliver_early(group, author);
    }
}

void Sequencer::start_after(const Author& author, MessageNumber number) {
    if (number > position(author)) {
        Progress& progress = progress_.edit(author);
        progress.position = number;
        progress.skipped = number;
        early_.erase_between({author, 0}, {author, number});
    }
}

void Sequencer::discard_early(const Author& author, MessageNumber after) {
    for (const EarlyKey& key : collect(std::views::keys(early_of(author)), std::identity())) {
        // A message that has been delivered is kept, so that it is not delivered again in a later
        // membership.
        if (key.second > after && !early_.at(key).is_shown) {
            early_.erase(key);
        }
    }
}

void Sequencer::forget(const GroupId& group, const std::vector<Logged>& messages) {
    for (const Logged& logged : messages) {
        MessageNumber& forgotten = progress_.edit({group, logged.author}).forgotten;
        forgotten = std::max(forgotten, logged.message.number);
    }
}

MessageNumber Sequencer::last_early(const Author& author) const {
    const auto early = early_of(author);
    for (auto row = early.end(); row != early.begin();) {
        if (!(--row)->second.is_shown) {
            return row->first.second;
        }
    }
    return 0;
}

Positions Sequencer::positions(const GroupId& group) const {
    Positions all;
    for (const auto& [author, progress] :
         progress_.between({group, {}}, {group, ShortId::highest()})) {
        if (all.size() < limits::view_entries) {
            all[author.member] = progress.position;
        }
    }
    return all;
}

Digest Sequencer::digest(const Group& group) const {
    Writer writer;
    for (const auto& [author, progress] :
         progress_.between({group.id, {}}, {group.id, ShortId::highest()})) {
        const Entry* entry = group.view.find(author.member);
        const MessageNumber counted =
            std::min(progress.position, group.last_permitted(author.member));
        if ((entry == nullptr || entry->status != Status::removed) && counted > 0) {
            writer.put(author.member);
            writer.put(counted);
        }
    }
    return Digest::from_prefix(hash(writer.take()));
}

} // namespace gcs::protocol
