#include "protocol/multicast/sequencer.hpp"

#include "protocol/limits.hpp"

namespace gcs::protocol {
namespace {

MessageId id_of(const Author& author, const Message& message) {
    return MessageId::from_prefix(
        hash(encode(author, message.run, message.number, message.content)));
}

Member member_of(const Group& group, const Author& author) {
    return group.member(group.view.find(author.member)->member());
}

} // namespace

Sequencer::Sequencer(Context& context, MessageLog& log)
    : context_(context), log_(log), progress_(context.ledger, "progress"),
      early_(context.ledger, "early messages") {}

MessageId Sequencer::receive(const Group& group, const ShortId& member, const Message& message,
                             const std::optional<NodeId>& relayer) {
    const Author author{group.id, member};
    const MessageId id = id_of(author, message);
    if (message.number <= position(author)) {
        // New all the same if a relayer has lied, or the author was restored from a backup.
        if (!relayer && note_direct(author, message, id)) {
            deliver(group, author, {message});
        }
        return id;
    }
    if (!relayer || !early_.contains({author, message.number})) {
        early_.edit({author, message.number}) = {message, relayer};
    }
    deliver_early(group, author);
    if (const auto early = early_of(author);
        std::cmp_greater(std::ranges::distance(early), limits::early_messages)) {
        skip_through(group, member, early.front().first.second);
    }
    return id;
}

/// Returns whether the message is news.
bool Sequencer::note_direct(const Author& author, const Message& message, const MessageId& id) {
    Progress& progress = progress_.edit(author);
    auto& direct = progress.direct;
    const auto mark =
        std::ranges::find(direct, message.run, &std::pair<RunTag, MessageNumber>::first);
    if (mark != direct.end() && message.number <= mark->second) {
        return false;
    }
    if (mark != direct.end()) {
        direct.erase(mark);
    } else if (direct.size() == limits::remembered_runs) {
        direct.erase(direct.begin());
    }
    direct.emplace_back(message.run, message.number);

    const auto relayed = progress.relayed.find(message.number);
    if (relayed == progress.relayed.end()) {
        return message.number > progress.skipped;
    }
    const bool differs = relayed->second != id;
    progress.relayed.erase(relayed);
    return differs;
}

void Sequencer::deliver_early(const Group& group, const Author& author) {
    while (const Early* next = early_.find({author, position(author) + 1})) {
        const Early arrival = *next;
        const MessageId id = id_of(author, arrival.message);
        Progress& progress = progress_.edit(author);
        early_.erase({author, ++progress.position});
        if (!arrival.relayer) {
            note_direct(author, arrival.message, id);
        } else if (progress.relayed.emplace(progress.position, id);
                   progress.relayed.size() > limits::early_messages) {
            progress.skipped = std::max(progress.skipped, progress.relayed.begin()->first);
            progress.relayed.erase(progress.relayed.begin());
        }
        deliver(group, author, arrival);
    }
}

void Sequencer::deliver(const Group& group, const Author& author, const Early& arrival) {
    const Entry* relayer = arrival.relayer ? group.view.find(*arrival.relayer) : nullptr;
    const MessageId id = id_of(author, arrival.message);
    const MessageEvent event{group.label(), id, member_of(group, author), arrival.message.content,
                             relayer != nullptr ? std::optional(relayer->node) : std::nullopt};
    context_.emit(event);
    if (listener_) {
        listener_(group, event);
    }
    forget(group.id, log_.append(group.id, {author.member, id, arrival.message, context_.now,
                                            digest(group)}));
}

void Sequencer::skip_through(const Group& group, const ShortId& member, MessageNumber number) {
    const Author author{group.id, member};
    while (position(author) < number) {
        const auto early = early_of(author);
        const MessageNumber last =
            early.empty() ? number : std::min(number, early.front().first.second - 1);
        if (last > position(author)) {
            context_.emit(
                GapEvent{group.label(), member_of(group, author), last - position(author)});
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

void Sequencer::discard_early(const Author& author) {
    early_.erase_between({author, 0}, {author, std::numeric_limits<MessageNumber>::max()});
}

void Sequencer::forget(const GroupId& group, const std::vector<Logged>& messages) {
    for (const Logged& logged : messages) {
        MessageNumber& forgotten = progress_.edit({group, logged.author}).forgotten;
        forgotten = std::max(forgotten, logged.message.number);
    }
}

MessageNumber Sequencer::position(const Author& author) const {
    const Progress* progress = progress_.find(author);
    return progress != nullptr ? progress->position : 0;
}

MessageNumber Sequencer::skipped(const Author& author) const {
    return progress_.contains(author) ? progress_.at(author).skipped : 0;
}

MessageNumber Sequencer::forgotten(const Author& author) const {
    return progress_.contains(author) ? progress_.at(author).forgotten : 0;
}

MessageNumber Sequencer::last_early(const Author& author) const {
    const auto early = early_of(author);
    return early.empty() ? 0 : early.back().first.second;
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
        if ((entry == nullptr || entry->status != Status::removed) && progress.position > 0) {
            writer.put(author.member);
            writer.put(progress.position);
        }
    }
    return Digest::from_prefix(hash(writer.take()));
}

} // namespace gcs::protocol
