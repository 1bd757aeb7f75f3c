#include "protocol/modes/strict/history.hpp"

#include "protocol/modes/strict/soundness.hpp"

namespace gcs::protocol::strict {

using Wait = RecordSender::Wait;

const AgreedState& History::agreed(const GroupId& group) const {
    static const AgreedState none;
    const GroupHistory* history = histories_.find(group);
    return history != nullptr ? history->agreed : none;
}

void History::decide(const Group& group, const Step& step) {
    AgreedState& latest = histories_.edit(group.id).agreed;
    const AgreedState before = latest;
    latest.apply(step);
    Kept& kept =
        steps_.edit({group.id, latest.position}) = {step.without_signatures(), context_.now};
    if (!step.changes_view() && step.seat < latest.seats.size() &&
        latest.seats[step.seat].node == context_.id()) {
        kept.own = step.message.id(group.id, latest.seats[step.seat].member());
    }
    if (latest.position > limits::logged_messages) {
        let_go(group.id, latest.position - Position{limits::logged_messages});
    }
    sender_.end(group.id, Wait::missing_steps);
    listener_(group, &kept.step, before);
}

void History::learn(const Group& group, const NodeId& from, const Run& run) {
    if (run.first > position(group.id) + 1) {
        fall_behind(group, from, run.last());
        return;
    }
    for (const Step& step : run.after(position(group.id))) {
        decide(group, step);
    }
}

void History::leap_to(const Group& group, const AgreedState& later) {
    if (later.position <= position(group.id) || !is_plausible(agreed(group.id), later)) {
        return;
    }
    let_go(group.id, later.position);
    GroupHistory& history = histories_.edit(group.id);
    const AgreedState before = std::exchange(history.agreed, later);
    history.began = later.position;
    sender_.end(group.id, Wait::missing_steps);
    listener_(group, nullptr, before);
}

void History::receive(const Group& group, const NodeId& from, const Snapshot& snapshot) {
    const Position ours = position(group.id);
    if (ours > 0 && ours < snapshot.agreed.position && snapshot.oldest_kept &&
        *snapshot.oldest_kept <= ours + 1) {
        fall_behind(group, from, snapshot.agreed.position);
    } else {
        leap_to(group, snapshot.agreed);
    }
}

std::map<Position, History::Kept> History::take_stable(const GroupId& group, Position through) {
    std::map<Position, Kept> stable;
    for (const auto& [key, kept] : steps_.between({group, 0}, {group, through})) {
        stable[key.second] = kept;
        if (kept.own) {
            steps_.edit(key).own.reset();
        }
    }
    return stable;
}

std::optional<Position> History::oldest_kept(const GroupId& group) const {
    const auto kept = steps_.between({group, 0}, {group, position(group)});
    return kept.empty() ? std::nullopt : std::optional(kept.front().first.second);
}

void History::tell(const Group& group, const NodeId& to, const Term& term, Position first,
                   Position last) {
    if (first <= last && find(group.id, first) == nullptr) {
        // The steps have been discarded. The recipient will ask for them, and get a snapshot.
        sender_.send(group, to, Decision{{}, {last + 1}});
        return;
    }
    Decision decision{term, {first}};
    do {
        std::vector<Step>& steps = decision.run.steps;
        while (decision.run.last() < last && steps.size() < limits::undecided_messages) {
            steps.push_back(find(group.id, decision.run.last() + 1)->step);
        }
        sender_.send(group, to, decision, kind_of(steps));
        decision = {{}, {decision.run.last() + 1}};
    } while (decision.run.first <= last);
}

void History::answer(const Group& group, const NodeId& to, const Lag& lag) {
    if (lag.position >= position(group.id)) {
        return;
    }
    const GroupHistory& history = histories_.at(group.id);
    if (lag.position > 0 && find(group.id, lag.position + 1) != nullptr) {
        tell(group, to, {}, lag.position + 1, history.agreed.position);
    } else if (lag.position == 0 || lag.position >= history.began || lag.is_insistent) {
        // Steps that we have discarded, the others have discarded too, so a snapshot is the only
        // answer. Steps that we never had may still be kept elsewhere.
        sender_.send(group, to, Snapshot{history.agreed, oldest_kept(group.id)});
    }
}

void History::heard_of(const GroupId& group, const NodeId& node, Position position) {
    if (position > this->position(group) && is_within_reach(agreed(group), position)) {
        GroupHistory& history = histories_.edit(group);
        history.horizon = position;
        history.source = node;
    }
}

void History::fall_behind(const Group& group, const NodeId& node, Position position) {
    heard_of(group.id, node, position);
    GroupHistory& history = histories_.edit(group.id);
    if (std::exchange(history.asked_at, history.agreed.position) != history.agreed.position) {
        ask(group, node);
    }
}

void History::ask(const Group& group, const NodeId& node) {
    sender_.send(group, node, Lag{position(group.id)}, Outbound::Kind::repair);
}

void History::ask_one(const Group& group, unsigned turn) {
    std::vector<NodeId> nodes = group.circle();
    std::erase(nodes, context_.id());
    if (!nodes.empty()) {
        ask(group, nodes[turn % nodes.size()]);
    }
}

void History::ask_around(const Group& group, unsigned attempt) {
    std::vector<NodeId> nodes = group.circle();
    std::erase(nodes, context_.id());
    // An insistent request gets a snapshot from a node that joined too late to have the steps. So
    // every node is asked for the steps before we insist.
    constexpr unsigned patient_attempts = 4;
    if (attempt != patient_attempts && !nodes.empty()) {
        nodes = {nodes[attempt % nodes.size()]};
    }
    for (const NodeId& node : nodes) {
        sender_.send(group, node, Lag{position(group.id), attempt > patient_attempts},
                     Outbound::Kind::repair);
    }
}

void History::settle(const Group& group) {
    const GroupHistory* history = histories_.find(group.id);
    const bool lags = history != nullptr && history->horizon > history->agreed.position;
    const unsigned attempt = sender_.follow(group, Wait::missing_steps, lags, 6);
    if (attempt == 0) {
        return;
    }
    attempt % 2 == 1 ? ask(group, history->source) : ask_around(group, attempt);
    // We give up in the end, since the node with the steps may be gone; if it is not, its next
    // heartbeat restarts the wait. An answer brings all the steps that there are, so any one step
    // ends the wait. Otherwise one false position would have us ask anew after each step.
    const bool gives_up = attempt >= limits::stream_retries && history->agreed.view > 0;
    histories_.edit(group.id).horizon = gives_up ? 0 : history->agreed.position + 1;
}

void History::forget(const GroupId& group) {
    let_go(group, position(group));
    histories_.erase(group);
}

} // namespace gcs::protocol::strict
